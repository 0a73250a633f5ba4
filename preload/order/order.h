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
#include "preload/stats/threads.h"

/* A lock's number is kept where its statistics would be, so a new object at the same address has
 * none. Above the number is a tag, so that garbage, a copy or a parent process's number has none
 * either. */
enum { NUMBER_BITS = 40 };

ALWAYS_INLINE uint64_t number_tag(const struct object_stats *stats) {
  return (uint64_t)scrambler(stats) >> 8 << NUMBER_BITS;
}

void order_ask_in_full(struct held_lock *lock, struct object_stats *stats, struct caller caller);

/* `flags` are of enum link_flag. While the thread holds nothing, this only notes the place. */
ALWAYS_INLINE void order_ask(struct held_lock *lock, struct subject subject, unsigned flags,
                             struct caller caller) {
  uint64_t number = subject.stats ? relaxed_load(&subject.stats->sleepers) : 0;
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
  if (lock->link)
    relaxed_store(&own.entry->asking, relaxed_load(&own.entry->asking) & ~(uint64_t)UINT32_MAX);
  if (likely(acquired && lock->number)) held_add(lock);
}

/* Where the number of a lock with no room for one is kept. */
struct object_stats *order_place_beside(const void *object, enum object_kind kind);

void order_start_thread(void);
