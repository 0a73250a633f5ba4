/* Dekker's algorithm (published by Dijkstra, 1965), on two seats. Both sides raise a flag; on a
 * clash, the side whose turn it is not lowers its flag until the turn changes.
 *
 * Starvation-free; overtaking is unbounded. */
#include "core/algorithm.h"

struct dekker {
  shared_u32 wants[2];
  shared_u32 turn;
  struct bell bell;
};

ALWAYS_INLINE void raise_flag(struct dekker *lock, unsigned me) {
  shared_store(&lock->wants[me], true);
  store_load_fence(); /* or both sides could read the other's flag before it goes up */
}

ALWAYS_INLINE void lower_flag(struct dekker *lock, unsigned me) {
  shared_store(&lock->wants[me], false);
  bell_ring(&lock->bell);
}

static void release(void *state, unsigned me, unsigned n) {
  struct dekker *lock = state;
  (void)n;
  shared_store(&lock->turn, !me);
  lower_flag(lock, me);
}

static bool acquire(void *state, unsigned me, unsigned n, struct waiter *waiter) {
  struct dekker *lock = state;
  (void)n;
  raise_flag(lock, me);
  while (shared_load(&lock->wants[!me])) {
    if (shared_load(&lock->turn) != me) {
      lower_flag(lock, me);
      /* The book waits for the turn alone, but a side that gives up does not pass it. */
      while (shared_load(&lock->turn) != me && shared_load(&lock->wants[!me]))
        if (!lock_wait(waiter, &lock->bell)) return false;
      raise_flag(lock, me);
    } else if (!lock_wait(waiter, &lock->bell)) {
      lower_flag(lock, me);
      return false;
    }
  }
  return true;
}

const struct lock_algorithm dekker_algorithm = {.storage = SEATED,
                                                .size = sizeof(struct dekker),
                                                .most_seats = 2,
                                                .acquire = acquire,
                                                .release = release};
