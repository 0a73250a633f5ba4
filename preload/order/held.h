/* Each thread's list of the locks that it holds, from which `swaplock check` learns lock orders. */
#pragma once

#include "preload/stats/counters.h"

/* Flags that the library adds to those of enum link_flag. The command ignores them. */
enum {
  NAMES_ITS_OWNER = 0x40,    /* a mutex that no other process can unlock */
  SURVIVES_ITS_HOLDER = 0x80 /* a robust mutex */
};

/* One call that asks for a lock. */
struct lock_use {
  uint64_t address, number; /* as in struct link_entry; number 0: the call is not followed */
  uint32_t stack;
  uint8_t kind, flags;
  bool is_shown; /* the thread's entry shows it in `asking` */
};

/* One lock on the list. */
struct held_lock {
  struct lock_use use;
  uint32_t foreign_unlocks; /* the global count when this lock was last known to be held */
  uint32_t first_child;     /* the first thread that was created during this hold, or 0 */
  /* These two describe the chain that ends in this lock. They are valid only in the first
   * `held.hashed` locks of the list. */
  uint64_t hash;
  uint32_t links[2]; /* its link by locks and by classes; 0 until needed */
};

extern THREAD_LOCAL struct held_locks {
  struct held_lock *locks; /* in the order of taking */
  uint32_t count, room, hashed;
  volatile bool busy; /* tells a signal handler to keep off */
} held HIDDEN;

// NOLINTBEGIN(bugprone-macro-parentheses): The argument is a name to declare.
#define FOR_EACH_HELD(lock) \
  for (struct held_lock *lock = held.locks; (lock) && (lock) < held.locks + held.count; (lock)++)
// NOLINTEND(bugprone-macro-parentheses)

/* Any work on the list goes between held_enter() and held_leave(), so that a signal handler which
 * takes a lock leaves the list alone. */
ALWAYS_INLINE void held_enter(void) {
  held.busy = true;
  atomic_signal_fence(memory_order_seq_cst);
}

ALWAYS_INLINE void held_leave(void) {
  atomic_signal_fence(memory_order_seq_cst);
  held.busy = false;
}

/* How many *foreign unlocks* there have been: unlocks by a thread that did not have the lock on its
 * list. */
extern shared_u32 foreign_unlocks HIDDEN;

/* Enlarges the list. Returns false if there is no memory. */
bool held_make_room(void);

/* The slow path of held_release(). It takes a tagged address. */
bool held_release_in_full(uint64_t address);

/* Adds a lock that the thread has just taken. */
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

/* Takes the lock off the list if it is the last one there, and no foreign unlock has happened
 * since. Otherwise it changes nothing, and returns false. */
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

/* Takes the lock off the list. Returns false if the thread is not known to hold it. */
ALWAYS_INLINE bool held_release(const void *object) {
  return likely(held_release_last(object)) || held_release_in_full(tagged_address(object));
}

/* Announces an unlock of a lock that another thread may have on its list. That thread removes it in
 * its next held_update(). */
void held_note_foreign_unlock(const void *object);

/* Takes the locks that other threads have unlocked off this thread's list. */
void held_update(void);

/* Takes the lock at that place off the list. */
void held_strike_off(uint32_t place);

bool held_has(const void *object);
