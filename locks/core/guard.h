/* A four-byte lock around a few instructions of bookkeeping: the three-state mutex of Drepper's
 * "Futexes Are Tricky". It may be freed as soon as it is unlocked. */
#pragma once

#include "wait.h"

enum { GUARD_FREE, GUARD_HELD, GUARD_CONTESTED };

struct guard {
  shared_u32 word;
};

void guard_lock_contested(struct guard *guard);

ALWAYS_INLINE bool guard_try(struct guard *guard) {
  return shared_cas(&guard->word, GUARD_FREE, GUARD_HELD);
}

ALWAYS_INLINE void guard_lock(struct guard *guard) {
  if (unlikely(!guard_try(guard))) guard_lock_contested(guard);
}

ALWAYS_INLINE void guard_unlock(struct guard *guard) {
  if (unlikely(shared_swap(&guard->word, GUARD_FREE) == GUARD_CONTESTED))
    host_wake(&guard->word, 1);
}
