#include "latch.h"

/* Nobody will wake a thread that finds the latch between owners, so it soon looks again. */
enum { BETWEEN_OWNERS_NS = 100000 };

/* Arms the flag and returns, so that the caller tests `held` before the next call sleeps. */
static void sleep_on_latch(struct waiter *waiter, struct latch *latch) {
  struct wait_progress *progress = &waiter->progress;
  uint32_t flags = shared_load(&latch->flags);
  waiter->owes_wake = true;
  if (!(flags & LATCH_ARMED) || progress->armed_on != latch) {
    /* Only the thread that arms the flag can have been missed, so only that one naps. */
    progress->napped = shared_or(&latch->flags, LATCH_ARMED) & LATCH_ARMED;
    progress->polls_left = progress->napped ? 0 : wait_tuning.settle_polls;
    progress->armed_on = latch;
    return;
  }
  if (progress->polls_left) {
    progress->polls_left--;
    cpu_relax();
    return;
  }
  bool owned = shared_load(&latch->owner);
  uint32_t nap_ns = !owned ? BETWEEN_OWNERS_NS : progress->napped ? 0 : NAP_NS;
  enum sleep_end end = waiter_sleep(waiter, &latch->flags, flags, nap_ns);
  if (end == SLEEP_NAP_OVER) progress->napped = true;
  if (end == SLEEP_WOKEN) waiter_restart_polling(waiter);
}

bool latch_wait(struct waiter *waiter, struct latch *latch) {
  enum pace pace = waiter_pace(waiter);
  if (pace == PACE_SLEEP) sleep_on_latch(waiter, latch);
  if (pace != PACE_GIVE_UP) return true;
  if (waiter->owes_wake) {
    waiter->owes_wake = false;
    /* Disarming turns back a thread that is just falling asleep, which the wake-up would miss. */
    (void)shared_and(&latch->flags, ~(uint32_t)LATCH_ARMED);
    host_wake(&latch->flags, 1);
  }
  return false;
}

void latch_open_and_wake(struct latch *latch) {
  (void)shared_and(&latch->flags, ~(uint32_t)LATCH_ARMED);
  shared_store(&latch->held, 0);
  host_wake(&latch->flags, 1);
}
