/* One run of the chosen algorithm on one mutex. The general path and each lock's own fast path
 * share this code; in the latter the algorithm is a constant, and is inlined. */
#pragma once

#include "mutex.h"

struct attempt {
  struct waiter waiter; /* first, so that a waiter leads back to its attempt */
  struct visit visit;
};

/* A waiter's on_first_wait, for an attempt that is being counted. */
void attempt_begin_waiting(struct waiter *waiter);

_Noreturn void attempt_found_two_holders(void);

ALWAYS_INLINE void attempt_init(struct attempt *attempt, const struct lock_algorithm *algorithm,
                                struct mutex *mutex) {
  waiter_init(&attempt->waiter, self.tid, lock_held_word(algorithm, &mutex->latch));
}

/* `record` may be NULL for an algorithm that lives in the latch. */
ALWAYS_INLINE bool attempt_run(struct attempt *attempt, const struct lock_algorithm *algorithm,
                               bool unsafe, struct mutex *mutex, struct record *record) {
  const void *interrupted = self.inside_mutex;
  self.inside_mutex = mutex;
  bool entered =
      lock_enter(algorithm, &mutex->latch, record ? &record->state : NULL, &attempt->waiter);
  if (likely(entered)) {
    if (!unsafe)
      shared_store(&mutex->latch.owner, self.tid);
    else if (shared_swap(&mutex->latch.owner, self.tid))
      attempt_found_two_holders();
  }
  self.inside_mutex = interrupted;
  return entered;
}

ALWAYS_INLINE void attempt_release(const struct lock_algorithm *algorithm, struct mutex *mutex,
                                   struct record *record) {
  const void *interrupted = self.inside_mutex;
  self.inside_mutex = mutex;
  lock_release(algorithm, &mutex->latch, record ? &record->state : NULL);
  self.inside_mutex = interrupted;
}

/* Counts an acquisition in full. Returns 0, for a tail call. */
int attempt_count(struct attempt *attempt, struct mutex *mutex);
int attempt_count_unopposed(struct mutex *mutex, struct record *record, struct call call);
