/* The one-bit algorithm of Burns (1981) and Lamport (1986), which uses the least memory possible. A
 * thread backs down before any lower seat that wants the lock, and outwaits every higher one.
 *
 * Deadlock-free; high seats can starve. O(n) steps. */
#include "core/algorithm.h"

struct flag {
  shared_u32 wants;
  struct bell lowered;
};

static void release(void *state, unsigned me, unsigned n) {
  struct flag *mine = (struct flag *)state + me;
  (void)n;
  shared_store(&mine->wants, false);
  bell_ring(&mine->lowered);
}

ALWAYS_INLINE bool await_lowered(struct flag *flag, struct waiter *waiter) {
  while (shared_load(&flag->wants))
    if (!lock_wait(waiter, &flag->lowered)) return false;
  return true;
}

static bool acquire(void *state, unsigned me, unsigned n, struct waiter *waiter) {
  struct flag *flags = state;
  for (;;) {
    shared_store(&flags[me].wants, true);
    store_load_fence(); /* or two threads could each miss the other's flag */
    unsigned lower = 0;
    while (lower < me && !shared_load(&flags[lower].wants)) lower++;
    if (lower == me) break;
    release(state, me, n);
    if (!await_lowered(&flags[lower], waiter)) return false;
  }
  for (unsigned higher = me + 1; higher < n; higher++) {
    if (!await_lowered(&flags[higher], waiter)) {
      release(state, me, n);
      return false;
    }
  }
  return true;
}

const struct lock_algorithm one_bit_algorithm = {.storage = SEATED,
                                                 .size_per_seat = sizeof(struct flag),
                                                 .acquire = acquire,
                                                 .release = release};
