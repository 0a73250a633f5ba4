/* The locks that a thread holds, for `swaplock check`. */
#pragma once

#include "preload/stats/counters.h"

/* A flag beside enum link_flag, for a robust mutex. */
enum { SURVIVES_ITS_HOLDER = 0x80 };

struct held_lock {
  uint64_t address, number; /* as in its link. The number is 0 if the call is not being followed */
  uint32_t stack, link;
  uint32_t foreign_unlocks; /* how many there had been when it was last known to be held */
  uint8_t kind, flags;
};

extern THREAD_LOCAL struct held_locks {
  struct held_lock *locks; /* in the order of taking */
  uint32_t count, room;
  uint32_t linked;    /* those before this place have a link that is up to date */
  volatile bool busy; /* tells a signal handler to keep off */
} held HIDDEN;

extern shared_u32 foreign_unlocks HIDDEN;

bool held_make_room(void);
bool held_release_in_full(uint64_t address);

ALWAYS_INLINE void held_add(const struct held_lock *lock) {
  held.busy = true;
  atomic_signal_fence(memory_order_seq_cst);
  uint32_t place = held.count;
  if (likely(place < held.room) || held_make_room()) {
    if (held.linked >= place) held.linked = lock->link ? place + 1 : place;
    held.locks[place] = *lock;
    held.locks[place].foreign_unlocks = shared_load(&foreign_unlocks);
    held.count = place + 1;
  }
  atomic_signal_fence(memory_order_seq_cst);
  held.busy = false;
}

/* False, with nothing changed, unless it is the last that the thread took, and certainly still its
 * own. */
ALWAYS_INLINE bool held_release_last(const void *object) {
  uint32_t count = held.count;
  if (unlikely(!count || held.busy)) return false;
  const struct held_lock *last = &held.locks[count - 1];
  if (unlikely(last->address != tagged_address(object) ||
               last->foreign_unlocks != shared_load(&foreign_unlocks)))
    return false;
  held.count = count - 1;
  return true;
}

/* False if the thread is not known to hold it. */
ALWAYS_INLINE bool held_release(const void *object) {
  return likely(held_release_last(object)) || held_release_in_full(tagged_address(object));
}

/* Another thread has it on its list, and must strike it off. */
void held_note_foreign_unlock(const void *object);

/* Strikes off what other threads have unlocked. */
void held_update(void);
