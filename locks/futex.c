/* The three-state mutex of Drepper's "Futexes Are Tricky": free, held, or held and contested. A
 * release enters the kernel only from the third. It is glibc's design, but under SWAPLOCK_WAIT.
 *
 * Deadlock-free; a thread can starve. */
#include "core/algorithm.h"

enum { FREE, HELD, CONTESTED };

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct latch *lock = state;
  (void)seat, (void)n;
  if (shared_cas(&lock->held, FREE, HELD)) return true;
  /* A thread that has slept cannot know whether others still do, so it assumes that they do. */
  for (uint32_t claim = HELD;;) {
    enum pace pace = waiter_pace(waiter);
    if (pace == PACE_SLEEP) claim = CONTESTED;
    if (pace == PACE_POLL) {
      if (shared_load(&lock->held) == FREE && shared_cas(&lock->held, FREE, claim)) return true;
    } else if (claim == CONTESTED && shared_swap(&lock->held, CONTESTED) == FREE) {
      return true;
    } else if (pace == PACE_GIVE_UP) {
      return false;
    } else {
      (void)waiter_sleep(waiter, &lock->held, CONTESTED, 0);
    }
  }
}

static void release(void *state, unsigned seat, unsigned n) {
  struct latch *lock = state;
  (void)seat, (void)n;
  if (shared_swap(&lock->held, FREE) == CONTESTED) host_wake(&lock->held, 1);
}

const struct lock_algorithm futex_algorithm = {
    .storage = LATCH, .acquire = acquire, .release = release};
