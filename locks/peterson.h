/* Peterson's lock for two sides (1981): raise my flag, volunteer to wait, and wait while the other
 * side's flag is up and I am still the volunteer. */
#pragma once

#include "core/algorithm.h"

struct peterson {
  shared_u32 wants[2];
  shared_u32 victim;
  struct bell bell;
};

ALWAYS_INLINE void peterson_leave(struct peterson *lock, unsigned side) {
  shared_store(&lock->wants[side], false);
  bell_ring(&lock->bell);
}

ALWAYS_INLINE bool peterson_enter(struct peterson *lock, unsigned side, struct waiter *waiter) {
  shared_store(&lock->wants[side], true);
  shared_store(&lock->victim, side);
  store_load_fence(); /* or both sides could read the other's flag before it goes up */
  bell_ring(&lock->bell);
  while (shared_load(&lock->wants[!side]) && shared_load(&lock->victim) == side) {
    if (!lock_wait(waiter, &lock->bell)) {
      peterson_leave(lock, side);
      return false;
    }
  }
  return true;
}
