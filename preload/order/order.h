/* The observer behind `swaplock check`. It lists the locks that each thread holds, and records each
 * new chain of them; the command looks for the cycles. The scheme is that of Linux's lockdep.
 *
 *     struct lock_use lock;
 *     order_ask(&lock, subject, flags, THIS_CALLER);
 *     error = take(object);
 *     order_answer(&lock, !error);
 */
#pragma once

#include "misuse.h"
#include "preload/stats/threads.h"

/* A lock's number is kept where its statistics would be, so a new object at the same address has
 * none. The tag comes from the address, so that garbage, a copy or a parent process's number has
 * none either. */
enum { TAG_SHIFT = SERIAL_BITS + CLASS_BITS };

ALWAYS_INLINE uint64_t number_tag(const struct object_stats *stats) {
  return (uint64_t)(scrambler(stats) >> 16 | 1) << TAG_SHIFT;
}

void order_ask_in_full(struct lock_use *lock, struct object_stats *stats, struct caller caller);

/* `flags` are of enum link_flag. While the thread holds nothing, this only notes the place. */
ALWAYS_INLINE void order_ask(struct lock_use *lock, struct subject subject, unsigned flags,
                             struct caller caller) {
  uint64_t number = subject.stats ? relaxed_load(&subject.stats->sleepers) : 0;
  *lock = (struct lock_use){tagged_address(subject.object),
                            number,
                            recognise_stack(caller),
                            subject.kind,
                            (uint8_t)flags,
                            false};
  if (unlikely(held.count || held.busy || !lock->stack || flags & LINK_YIELDS ||
               (number ^ number_tag(subject.stats)) >> TAG_SHIFT))
    order_ask_in_full(lock, subject.stats, caller);
}

ALWAYS_INLINE void order_answer(const struct lock_use *lock, bool acquired) {
  if (lock->is_shown)
    relaxed_store(&own.entry->asking, relaxed_load(&own.entry->asking) & ~(uint64_t)UINT32_MAX);
  if (unlikely(!acquired))
    misuse_note_wanted(lock);
  else if (likely(lock->number))
    held_add(lock);
}

/* Marks a lock as destroyed, for a kind that glibc leaves unmarked. Reports it if it already was.
 */
void order_destroy(struct subject subject, struct caller caller);

/* Where the number of a lock with no room for one is kept. */
struct object_stats *order_place_beside(const void *object, enum object_kind kind);

void order_start_thread(void);
void order_forget(void);
