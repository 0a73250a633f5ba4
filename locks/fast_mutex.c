/* Lamport's fast mutex (1987). A thread writes x, finds y free, writes y, and enters if x is still
 * its own: O(1) steps without contention. Otherwise it waits for the race to end, and the last
 * writer of y wins.
 *
 * Deadlock-free; a thread can starve. */
#include "core/algorithm.h"

enum { NOBODY }; /* x and y hold a seat plus one */

struct fast_mutex {
  shared_u32 x, y;
  struct bell y_cleared;
  struct racer {
    shared_u32 racing;
    struct bell stopped;
  } seats[];
};

ALWAYS_INLINE void stop_racing(struct racer *racer) {
  shared_store(&racer->racing, false);
  bell_ring(&racer->stopped);
}

static bool await_end_of_race(struct fast_mutex *lock, unsigned n, struct waiter *waiter) {
  for (struct racer *racer = lock->seats; racer < &lock->seats[n]; racer++)
    while (shared_load(&racer->racing))
      if (!lock_wait(waiter, &racer->stopped)) return false;
  return true;
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct fast_mutex *lock = state;
  struct racer *mine = &lock->seats[seat];
  const unsigned me = seat + 1;
  for (;;) {
    shared_store(&mine->racing, true);
    shared_store(&lock->x, me);
    store_load_fence(); /* whoever writes y after this read must see x and the flag */
    if (likely(shared_load(&lock->y) == NOBODY)) {
      shared_store(&lock->y, me);
      store_load_fence(); /* whoever writes x after this read must see y */
      if (likely(shared_load(&lock->x) == me)) return true;
      stop_racing(mine);
      /* Giving up leaves y set, but only happens in sight of a holder, who will clear it. */
      if (!await_end_of_race(lock, n, waiter)) return false;
      if (shared_load(&lock->y) == me) return true;
    } else {
      stop_racing(mine);
    }
    while (shared_load(&lock->y) != NOBODY) {
      if (!lock_wait(waiter, &lock->y_cleared)) return false;
      lock_back_off(waiter);
    }
  }
}

static void release(void *state, unsigned seat, unsigned n) {
  struct fast_mutex *lock = state;
  (void)n;
  shared_store(&lock->y, NOBODY);
  stop_racing(&lock->seats[seat]);
  bell_ring(&lock->y_cleared);
}

const struct lock_algorithm fast_mutex_algorithm = {.storage = SEATED,
                                                    .gives_up_only_to_a_holder = true,
                                                    .size = sizeof(struct fast_mutex),
                                                    .size_per_seat = sizeof(struct racer),
                                                    .acquire = acquire,
                                                    .release = release};
