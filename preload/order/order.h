/* The observer behind `swaplock check`. It lists the locks that each thread holds, and records each
 * new chain of them; the command looks for the cycles. The scheme is that of Linux's lockdep.
 *
 *     struct held_lock lock;
 *     order_ask(&lock, subject, flags, THIS_CALLER);
 *     error = take(object);
 *     order_answer(&lock, !error);
 */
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

/* A lock's number is kept where its statistics would be, so a new object at the same address has
 * none. Above the number is a tag, so that garbage, a copy or a parent process's number has none
 * either. */
enum { NUMBER_BITS = 40 };

ALWAYS_INLINE uint64_t number_tag(const struct object_stats *stats) {
  return (uint64_t)scrambler(stats) >> 8 << NUMBER_BITS;
}

void order_ask_in_full(struct held_lock *lock, struct object_stats *stats, struct caller caller);
void order_answer_in_full(const struct held_lock *lock, bool acquired);
bool order_release_in_full(uint64_t address);

/* `flags` are of enum link_flag. While the thread holds nothing, this only notes the place. */
ALWAYS_INLINE void order_ask(struct held_lock *lock, struct subject subject, unsigned flags,
                             struct caller caller) {
  uint64_t number = subject.stats ? relaxed_load(&subject.stats->waiting) : 0;
  *lock = (struct held_lock){tagged_address(subject.object),
                             number,
                             recognise_stack(caller),
                             0,
                             0,
                             subject.kind,
                             (uint8_t)flags};
  if (unlikely(held.count || held.busy || !lock->stack || flags & LINK_YIELDS ||
               (number ^ number_tag(subject.stats)) >> NUMBER_BITS))
    order_ask_in_full(lock, subject.stats, caller);
}

ALWAYS_INLINE void order_answer(const struct held_lock *lock, bool acquired) {
  if (unlikely(held.count || !held.room || !acquired || !lock->number || lock->link)) {
    order_answer_in_full(lock, acquired);
    return;
  }
  held.busy = true;
  atomic_signal_fence(memory_order_seq_cst);
  held.locks[0] = *lock;
  held.locks[0].foreign_unlocks = relaxed_load(&foreign_unlocks);
  held.count = 1;
  held.linked = 0;
  atomic_signal_fence(memory_order_seq_cst);
  held.busy = false;
}

/* False if the thread is not known to hold it. */
ALWAYS_INLINE bool order_release(const void *object) {
  if (unlikely(held.count != 1 || held.busy || held.locks[0].address != tagged_address(object)))
    return order_release_in_full(tagged_address(object));
  held.count = 0;
  return true;
}

/* Another thread has it on its list, and must strike it off. */
void order_note_foreign_unlock(const void *object);

/* Strikes off what other threads have unlocked. */
void order_update_held(void);

/* Where the number of a lock with no room for one is kept. */
struct object_stats *order_place_beside(const void *object, enum object_kind kind);

void order_start_thread(void);
