/* Test-and-set: swap in a one until a zero comes out. Every attempt takes the cache line away from
 * the holder.
 *
 * Deadlock-free; a thread can starve. */
#include "core/algorithm.h"

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct latch *lock = state;
  (void)seat, (void)n;
  while (shared_swap(&lock->held, 1))
    if (!latch_wait(waiter, lock)) return false;
  return latch_taken(waiter, lock);
}

const struct lock_algorithm tas_algorithm = {
    .storage = LATCH, .first_step = SWAP, .acquire = acquire, .release = latch_release};
