/* A tournament (Peterson and Fischer, 1977): a binary tree of Peterson locks. A thread starts at
 * its own leaf and wins each lock up to the root, in O(log n) steps.
 *
 * The tree is numbered like a heap: matches 1 to n - 1, then the seats. Place p plays in match
 * p / 2 on side p % 2.
 *
 * Starvation-free; overtaking is unbounded. */
#include "peterson.h"

/* Leaves the matches from `leaf` up to place `reached`, highest first. Lowest first, a thread from
 * the same subtree could arrive on a side that is still in use. */
ALWAYS_INLINE void descend(struct peterson *matches, unsigned leaf, unsigned reached) {
  for (int shift = __builtin_clz(reached) - __builtin_clz(leaf) - 1; shift >= 0; shift--) {
    unsigned place = leaf >> shift;
    peterson_leave(&matches[place / 2], place % 2);
  }
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct peterson *matches = state;
  for (unsigned place = n + seat; place > 1; place /= 2) {
    if (!peterson_enter(&matches[place / 2], place % 2, waiter)) {
      descend(matches, n + seat, place);
      return false;
    }
  }
  return true;
}

static void release(void *state, unsigned seat, unsigned n) { descend(state, n + seat, 1); }

const struct lock_algorithm tournament_algorithm = {.storage = SEATED,
                                                    .size_per_seat = sizeof(struct peterson),
                                                    .acquire = acquire,
                                                    .release = release};
