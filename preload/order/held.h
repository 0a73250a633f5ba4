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
  uint32_t linked;    /* how many of them have a link that is up to date */
  volatile bool busy; /* tells a signal handler to keep off */
} held HIDDEN;

extern shared_u32 foreign_unlocks HIDDEN;

bool held_release_in_full(uint64_t address);

/* False if the thread is not known to hold it. */
ALWAYS_INLINE bool held_release(const void *object) {
  if (unlikely(held.count != 1 || held.busy || held.locks[0].address != tagged_address(object)))
    return held_release_in_full(tagged_address(object));
  held.count = 0;
  return true;
}

/* Another thread has it on its list, and must strike it off. */
void held_note_foreign_unlock(const void *object);

/* Strikes off what other threads have unlocked. */
void held_update(void);
