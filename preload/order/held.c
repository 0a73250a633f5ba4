#include "held.h"

#include <string.h>

#include "preload/recording/storage.h"
#include "preload/runtime/thread_memory.h"

enum { FIRST_ROOM = 32, UNLOCKS_REMEMBERED = 256 };

THREAD_LOCAL struct held_locks held;
shared_u32 foreign_unlocks;
static shared_u64 foreign_addresses[UNLOCKS_REMEMBERED];

bool held_make_room(void) {
  uint32_t room = held.room ? 4 * held.room : FIRST_ROOM;
  struct held_lock *locks = thread_memory(BLOCK_HELD_LOCKS, room * sizeof *locks);
  if (!locks) {
    storage_note_no_memory();
    return false;
  }
  if (held.count) memmove(locks, held.locks, held.count * sizeof *locks);
  held.locks = locks;
  held.room = room;
  return true;
}

void held_strike_off(uint32_t place) {
  for (uint32_t i = place + 1; i < held.count; i++) held.locks[i - 1] = held.locks[i];
  held.count--;
  if (held.hashed > place) held.hashed = place;
}

void held_note_foreign_unlock(const void *object) {
  shared_store(&foreign_addresses[shared_add(&foreign_unlocks, 1) % UNLOCKS_REMEMBERED],
               tagged_address(object));
}

/* Returns whether another thread has unlocked the lock. It also returns true if there have been too
 * many foreign unlocks to tell, so that the check reports nothing false. */
static bool was_unlocked(struct held_lock *lock, uint32_t unlocks) {
  if (unlocks - lock->foreign_unlocks > UNLOCKS_REMEMBERED) return true;
  for (; lock->foreign_unlocks != unlocks; lock->foreign_unlocks++)
    if (shared_load(&foreign_addresses[lock->foreign_unlocks % UNLOCKS_REMEMBERED]) ==
        lock->use.address)
      return true;
  return false;
}

void held_update(void) {
  uint32_t unlocks = shared_load(&foreign_unlocks);
  if (likely(!held.count || held.locks[0].foreign_unlocks == unlocks)) return;
  for (uint32_t i = held.count; i--;)
    if (was_unlocked(&held.locks[i], unlocks)) held_strike_off(i);
}

bool held_release_in_full(uint64_t address) {
  if (held.busy) return true; /* in a signal handler, whose lock call was not listed either */
  held_enter();
  held_update();
  uint32_t place = held.count;
  while (place && held.locks[place - 1].use.address != address) place--;
  if (place) held_strike_off(place - 1);
  held_leave();
  return place;
}

bool held_has(const void *object) {
  FOR_EACH_HELD (lock)
    if (lock->use.address == tagged_address(object)) return true;
  return false;
}
