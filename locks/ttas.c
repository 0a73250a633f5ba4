/* Test-and-test-and-set (Rudolph and Segall, 1984) with Anderson's randomised exponential backoff.
 * Waiters read a cached copy of the lock and swap only when it looks free. One that keeps losing
 * stays away for longer, which lets the holder keep the cache line.
 *
 * Deadlock-free; a thread can starve. */
#include "core/algorithm.h"

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct latch *lock = state;
  (void)seat, (void)n;
  while (shared_load(&lock->held) || shared_swap(&lock->held, 1)) {
    if (!latch_wait(waiter, lock)) return false;
    lock_back_off(waiter);
  }
  return latch_taken(waiter, lock);
}

const struct lock_algorithm ttas_algorithm = {
    .storage = LATCH, .first_step = TEST_THEN_SWAP, .acquire = acquire, .release = latch_release};
