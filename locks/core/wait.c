#include "wait.h"

enum {
  BACKOFF_FIRST = 8,
  BACKOFF_LIMIT = 128,
  YIELDS_BEFORE_DOZING = 64,
  DOZES_BEFORE_GIVING_UP = 1000
};

struct wait_tuning wait_tuning;

void waiter_begin(struct waiter *waiter) {
  if (waiter->waited) return;
  waiter->waited = true;
  waiter->progress = (struct wait_progress){0};
  if (waiter->on_first_wait) waiter->on_first_wait(waiter);
}

static uint32_t spin_limit(void) {
  return atomic_load_explicit(&wait_tuning.spins, memory_order_relaxed);
}

static void report_step(struct waiter *waiter, bool will_sleep) {
  if (waiter->waited && waiter->progress.on_step) waiter->progress.on_step(waiter, will_sleep);
}

void waiter_paused(struct waiter *waiter) { report_step(waiter, false); }

static bool out_of_patience(struct waiter *waiter) {
  if (waiter->patience == UNTIL_DEADLINE && host_deadline_passed(waiter->deadline))
    waiter->patience = TRYING;
  return waiter->patience == TRYING;
}

/* A lock moves before its new holder is named, so this order of loads attributes it rightly. */
static bool sees_holder(const struct waiter *waiter) {
  if (!waiter->holder) return true;
  return shared_load(waiter->holder) &&
         (!waiter->current_state || shared_load(waiter->current_state) == waiter->contested_state);
}

/* Rivals are half-way through the algorithm. No bell says when one wins, so keep polling. */
static void await_a_winner(struct wait_progress *progress) {
  if (progress->spun < spin_limit()) {
    progress->spun++;
    cpu_relax();
  } else if (wait_tuning.yields && progress->yielded++ > YIELDS_BEFORE_DOZING) {
    host_doze();
  } else {
    host_yield();
  }
}

enum pace waiter_pace(struct waiter *waiter) {
  struct wait_progress *progress = &waiter->progress;
  waiter_begin(waiter);
  if (out_of_patience(waiter)) {
    bool stalled = !waiter->needs_holder && progress->yielded > DOZES_BEFORE_GIVING_UP;
    if (stalled || sees_holder(waiter)) return PACE_GIVE_UP;
    await_a_winner(progress);
  } else if (progress->spun < spin_limit()) {
    progress->spun++;
    cpu_relax();
  } else if (wait_tuning.policy != WAIT_PARK) {
    lock_yield();
  } else if (progress->yielded < wait_tuning.yields) {
    progress->yielded++;
    host_yield();
  } else {
    return PACE_SLEEP;
  }
  waiter_paused(waiter);
  return PACE_POLL;
}

enum sleep_end waiter_sleep(struct waiter *waiter, const shared_u32 *word, uint32_t value,
                            uint64_t nap_ns) {
  bool timed = waiter->patience == UNTIL_DEADLINE;
  report_step(waiter, true);
  enum sleep_end end = host_sleep(word, value, timed ? waiter->deadline : NULL, nap_ns);
  waiter_paused(waiter);
  if (end == SLEEP_TIMED_OUT) waiter->patience = TRYING;
  return end;
}

void waiter_skip_polling(struct waiter *waiter) {
  waiter_begin(waiter);
  waiter->progress.spun = spin_limit();
  waiter->progress.yielded = wait_tuning.yields;
}

void waiter_restart_polling(struct waiter *waiter) {
  waiter->progress.spun = 0;
  waiter->progress.yielded = 0;
}

bool lock_pause(struct waiter *waiter, uint32_t ns) {
  bool spins = spin_limit();
  for (uint32_t spent = 0; spins && spent < ns; spent += wait_tuning.pause_ns) cpu_relax();
  waiter_paused(waiter);
  return spins;
}

void lock_doze(struct waiter *waiter) {
  report_step(waiter, true);
  host_doze();
  waiter_paused(waiter);
}

void lock_yield(void) {
  if (wait_tuning.policy == WAIT_SPIN)
    cpu_relax();
  else
    host_yield();
}

void lock_back_off(struct waiter *waiter) {
  struct wait_progress *progress = &waiter->progress;
  waiter_begin(waiter);
  if (!spin_limit()) return;
  if (progress->backoff < BACKOFF_LIMIT)
    progress->backoff = progress->backoff ? progress->backoff * 2 : BACKOFF_FIRST;
  uint32_t pauses = progress->backoff / 2 + host_random() % (progress->backoff / 2);
  progress->spun += pauses;
  while (pauses--) cpu_relax();
  waiter_paused(waiter);
}

/* Arms the bell and returns, so that the caller tests its condition before the next call sleeps. */
static void sleep_on_bell(struct waiter *waiter, struct bell *bell) {
  struct wait_progress *progress = &waiter->progress;
  if (progress->armed_on != bell || shared_load(&bell->word) != progress->armed_value) {
    progress->armed_on = bell;
    progress->armed_value = shared_or(&bell->word, BELL_ARMED) | BELL_ARMED;
    progress->polls_left = wait_tuning.settle_polls;
    progress->napped = false;
  } else if (progress->polls_left) {
    progress->polls_left--;
    cpu_relax();
  } else {
    uint32_t nap_ns = progress->napped ? 0 : NAP_NS;
    enum sleep_end end = waiter_sleep(waiter, &bell->word, progress->armed_value, nap_ns);
    if (end == SLEEP_NAP_OVER) progress->napped = true;
    if (end == SLEEP_WOKEN) waiter_restart_polling(waiter);
  }
}

bool lock_wait(struct waiter *waiter, struct bell *bell) {
  enum pace pace = waiter_pace(waiter);
  if (pace == PACE_SLEEP) sleep_on_bell(waiter, bell);
  return pace != PACE_GIVE_UP;
}

void bell_wake_sleepers(struct bell *bell) {
  uint32_t word = shared_load(&bell->word);
  /* Adding one disarms the bell and counts the ring. If that fails, another ringer has done it. */
  if ((word & BELL_ARMED) && shared_cas(&bell->word, word, word + 1))
    host_wake(&bell->word, WAKE_ALL);
}
