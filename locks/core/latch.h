/* A lock word that lives inside the user's mutex, with sleeping for the algorithms built on it.
 *
 * The next owner may free the mutex as soon as it is open, so a release cannot ring a bell
 * afterwards. It clears `owner`, reads `flags`, and only then opens. A thread that arms the flag
 * too late for that read finds `owner` clear, or the latch open, by the end of its first nap.
 *
 * A release wakes one sleeper and disarms the flag. That sleeper owes the others a wake-up: it
 * arms the flag again when it gets the lock or goes back to sleep, or wakes one as it gives up. */
#pragma once

#include "wait.h"

/* A *latch* is the lock word, owner and flags inside a mutex. It is laid out like the start of
 * glibc's mutex, so that debuggers find the owner. */
struct latch {
  shared_u32 held;
  uint32_t depth; /* the host's recursion count */
  shared_u32 owner;
  shared_u32 flags;
};
enum { LATCH_ARMED = 1 }; /* higher flags belong to the algorithm */

/* lock_wait() for a thread that has just seen `held` set. */
bool latch_wait(struct waiter *waiter, struct latch *latch);

/* Call on winning the latch. Returns true, for `return latch_taken(...)`. */
ALWAYS_INLINE bool latch_taken(struct waiter *waiter, struct latch *latch) {
  if (unlikely(waiter->owes_wake)) {
    waiter->owes_wake = false;
    (void)shared_or(&latch->flags, LATCH_ARMED);
  }
  return true;
}

void latch_open_and_wake(struct latch *latch);

/* The caller has cleared `owner`. */
ALWAYS_INLINE void latch_open(struct latch *latch) {
  if (unlikely(shared_load(&latch->flags)))
    latch_open_and_wake(latch);
  else
    shared_store(&latch->held, 0);
}

/* latch_open() in the shape of an algorithm's release. */
static inline void latch_release(void *state, unsigned seat, unsigned n) {
  (void)seat, (void)n;
  latch_open(state);
}
