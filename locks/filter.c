/* Peterson's filter (1981): n - 1 levels, each of which holds back the last thread to arrive for as
 * long as anybody else is at that level or above. One thread gets through them all.
 *
 * Starvation-free; overtaking is unbounded. O(n^2) steps. */
#include "core/algorithm.h"

/* Row i has seat i's level, and level i's victim and bell. */
struct row {
  shared_u32 level;
  shared_u32 victim;
  struct bell bell;
};

ALWAYS_INLINE bool rival_has_reached(struct row *rows, unsigned me, unsigned n, unsigned level) {
  for (unsigned other = 0; other < n; other++)
    if (other != me && shared_load(&rows[other].level) >= level) return true;
  return false;
}

/* Only the highest thread can move now, and it rings for the rest when it leaves in turn. */
static void ring_highest_level(struct row *rows, unsigned n) {
  store_load_fence(); /* or two that leave at once could each take the other for the highest */
  unsigned highest = 0;
  for (unsigned seat = 0; seat < n; seat++) {
    unsigned level = shared_load(&rows[seat].level);
    if (level > highest) highest = level;
  }
  bell_ring(&rows[highest].bell);
}

static void release(void *state, unsigned me, unsigned n) {
  struct row *rows = state;
  shared_store(&rows[me].level, 0);
  for (unsigned level = 1; level < n; level++) {
    if (unlikely(bell_armed(&rows[level].bell))) {
      ring_highest_level(rows, n);
      return;
    }
  }
}

static bool acquire(void *state, unsigned me, unsigned n, struct waiter *waiter) {
  struct row *rows = state;
  for (unsigned level = 1; level < n; level++) {
    shared_store(&rows[me].level, level);
    shared_store(&rows[level].victim, me);
    store_load_fence(); /* or two threads could each miss the other's level */
    bell_ring(&rows[level].bell);
    while (rival_has_reached(rows, me, n, level) && shared_load(&rows[level].victim) == me) {
      if (!lock_wait(waiter, &rows[level].bell)) {
        release(state, me, n);
        return false;
      }
    }
  }
  return true;
}

const struct lock_algorithm filter_algorithm = {
    .storage = SEATED, .size_per_seat = sizeof(struct row), .acquire = acquire, .release = release};
