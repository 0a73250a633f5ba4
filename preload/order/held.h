/* The locks that a thread holds, for `swaplock check`. */
#pragma once

#include "preload/stats/counters.h"

/* Flags beside enum link_flag, which the command ignores. */
enum {
  NAMES_ITS_OWNER = 0x40,    /* a mutex that no other process can unlock */
  SURVIVES_ITS_HOLDER = 0x80 /* a robust mutex */
};

/* One call that asks for a lock. */
struct lock_use {
  uint64_t address, number; /* as in its link. The number is 0 if the call is not being followed */
  uint32_t stack;
  uint8_t kind, flags;
  bool is_shown; /* in the thread's entry, as the link that it is asking for */
};

struct held_lock {
  struct lock_use use;
  uint32_t foreign_unlocks; /* how many there had been when it was last known to be held */
  uint32_t first_child;     /* the first thread that was created during this hold, or 0 */
  /* These describe the chain that ends in this lock. They are valid only below `hashed`. */
  uint64_t hash;
  uint32_t links[2]; /* by locks and by classes; 0 until they are needed */
};

extern THREAD_LOCAL struct held_locks {
  struct held_lock *locks; /* in the order of taking */
  uint32_t count, room, hashed;
  volatile bool busy; /* tells a signal handler to keep off */
} held HIDDEN;

#define FOR_EACH_HELD(lock) \
  for (struct held_lock *lock = held.locks; (lock) && (lock) < held.locks + held.count; (lock)++)

/* Work on the list goes between these two. */
ALWAYS_INLINE void held_enter(void) {
  held.busy = true;
  atomic_signal_fence(memory_order_seq_cst);
}

ALWAYS_INLINE void held_leave(void) {
  atomic_signal_fence(memory_order_seq_cst);
  held.busy = false;
}

extern shared_u32 foreign_unlocks HIDDEN;

bool held_make_room(void);
bool held_release_in_full(uint64_t address);

ALWAYS_INLINE void held_add(const struct lock_use *use) {
  held_enter();
  uint32_t place = held.count;
  if (likely(place < held.room) || held_make_room()) {
    if (held.hashed > place) held.hashed = place;
    held.locks[place].use = *use;
    held.locks[place].foreign_unlocks = shared_load(&foreign_unlocks);
    held.locks[place].first_child = 0;
    held.count = place + 1;
  }
  held_leave();
}

/* False, with nothing changed, unless it is the last that the thread took, and certainly still its
 * own. */
ALWAYS_INLINE bool held_release_last(const void *object) {
  uint32_t count = held.count;
  if (unlikely(!count || held.busy)) return false;
  const struct held_lock *last = &held.locks[count - 1];
  if (unlikely(last->use.address != tagged_address(object) ||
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

/* Takes the lock at that place off the list. */
void held_strike_off(uint32_t place);

bool held_has(const void *object);
