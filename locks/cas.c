/* Compare-and-swap: change a zero to a one, and try again until that succeeds.
 *
 * Deadlock-free; a thread can starve. */
#include "core/algorithm.h"

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct latch *lock = state;
  (void)seat, (void)n;
  while (!shared_cas(&lock->held, 0, 1))
    if (!latch_wait(waiter, lock)) return false;
  return latch_taken(waiter, lock);
}

const struct lock_algorithm cas_algorithm = {
    .storage = LATCH, .first_step = COMPARE_AND_SWAP, .acquire = acquire, .release = latch_release};
