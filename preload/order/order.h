/* The observer behind `swaplock check`. It lists the locks that each thread holds, and records each
 * new chain of them; the command looks for the cycles. The scheme is that of Linux's lockdep.
 *
 *     struct held_lock lock;
 *     order_ask(&lock, subject, flags, THIS_CALLER);
 *     error = take(object);
 *     order_answer(&lock, !error);
 */
#pragma once

#include "held.h"

/* A lock's number is kept where its statistics would be, so a new object at the same address has
 * none. Above the number is a tag, so that garbage, a copy or a parent process's number has none
 * either. */
enum { NUMBER_BITS = 40 };

ALWAYS_INLINE uint64_t number_tag(const struct object_stats *stats) {
  return (uint64_t)scrambler(stats) >> 8 << NUMBER_BITS;
}

void order_ask_in_full(struct held_lock *lock, struct object_stats *stats, struct caller caller);
void order_answer_in_full(const struct held_lock *lock, bool acquired);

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

/* Where the number of a lock with no room for one is kept. */
struct object_stats *order_place_beside(const void *object, enum object_kind kind);

void order_start_thread(void);
