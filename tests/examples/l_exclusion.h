/* l-exclusion (Fischer, Lynch, Burns and Borodin, 1979): at most l of n threads are inside, and the
 * others still get in while fewer than l have halted there.
 *
 * It is Peterson's filter with n - l levels. Each level holds back the last thread to arrive, but
 * only while l others are at that level or above. */
#pragma once

#include "locks/core/host.h"

enum { MOST_ENTRANTS = 16 };

struct l_exclusion {
  shared_u32 level[MOST_ENTRANTS], victim[MOST_ENTRANTS];
};

static inline unsigned rivals_from(struct l_exclusion *door, unsigned me, unsigned n,
                                   unsigned level) {
  unsigned count = 0;
  for (unsigned other = 0; other < n; other++)
    count += other != me && shared_load(&door->level[other]) >= level;
  return count;
}

static inline void pass_levels(struct l_exclusion *door, unsigned me, unsigned n, unsigned levels,
                               unsigned crowd) {
  for (unsigned level = 1; level <= levels; level++) {
    shared_store(&door->level[me], level);
    shared_store(&door->victim[level], me);
    store_load_fence(); /* or threads could each miss the others' levels */
    while (rivals_from(door, me, n, level) >= crowd && shared_load(&door->victim[level]) == me)
      host_yield();
  }
}

static inline void l_exclusion_enter(struct l_exclusion *door, unsigned me, unsigned n,
                                     unsigned l) {
  pass_levels(door, me, n, n - l, l);
}

static inline void l_exclusion_leave(struct l_exclusion *door, unsigned me) {
  shared_store(&door->level[me], 0);
}
