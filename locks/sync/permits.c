#include "permits.h"

enum sleep_end permits_await(struct permits *permits, const struct deadline *deadline,
                             bool (*take)(void *), void *context) {
  (void)shared_add(&permits->word, ONE_SLEEPER);
  while (!take(context)) {
    enum sleep_end end = host_sleep_cancellably(&permits->word, 0, deadline);
    if (end != SLEEP_WOKEN) return end;
  }
  (void)shared_sub(&permits->word, ONE_SLEEPER);
  return SLEEP_WOKEN;
}

/* Passes on the wake-up that this thread may have absorbed. */
void permits_give_up(struct permits *permits) {
  uint64_t word = shared_sub(&permits->word, ONE_SLEEPER) - ONE_SLEEPER;
  if ((uint32_t)word && word >= ONE_SLEEPER) host_wake(&permits->word, 1);
}

void permits_down(struct permits *permits) {
  if (permits_take(permits)) return;
  (void)shared_add(&permits->word, ONE_SLEEPER);
  while (!permits_take(permits)) (void)host_sleep(&permits->word, 0, NULL, 0);
  (void)shared_sub(&permits->word, ONE_SLEEPER);
}

void permits_forget_sleepers(struct permits *permits) {
  if (shared_load(&permits->word) >= ONE_SLEEPER) (void)shared_and(&permits->word, ONE_SLEEPER - 1);
}
