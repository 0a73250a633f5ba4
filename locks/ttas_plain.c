/* Test-and-test-and-set (Rudolph and Segall, 1984). Waiters read a cached copy of the lock, and all
 * swap at once when it looks free.
 *
 * Deadlock-free; a thread can starve. */
#include "core/algorithm.h"

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct latch *lock = state;
  (void)seat, (void)n;
  do {
    while (shared_load(&lock->held))
      if (!latch_wait(waiter, lock)) return false;
  } while (shared_swap(&lock->held, 1));
  return latch_taken(waiter, lock);
}

const struct lock_algorithm ttas_plain_algorithm = {
    .storage = LATCH, .first_step = TEST_THEN_SWAP, .acquire = acquire, .release = latch_release};
