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

/* A lock's number is kept where its statistics would be, in `sleepers`. So a new object at the same
 * address starts without one. The number's tag comes from the address and the epoch, so that
 * garbage, a copy or a parent process's number is not valid either. */
enum { TAG_SHIFT = SERIAL_BITS + CLASS_BITS };

/* Returns the tag that a valid lock number has at this address. */
ALWAYS_INLINE uint64_t number_tag(const struct object_stats *stats) {
  return (uint64_t)(scrambler(stats) >> 16 | 1) << TAG_SHIFT;
}

/* Returns whether `number` was given to the lock at this very address, in this process. */
ALWAYS_INLINE bool is_number_of(uint64_t number, const struct object_stats *stats) {
  return (number ^ number_tag(stats)) >> TAG_SHIFT == 0;
}

/* The slow path of order_ask(). */
void order_ask_in_full(struct lock_use *lock, struct object_stats *stats, struct caller caller);

/* Fills in `lock` for a call that is about to ask for it, and records the order if it is new.
 * `flags` are of enum link_flag. While the thread holds nothing, this only notes the stack. */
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
               !is_number_of(number, subject.stats)))
    order_ask_in_full(lock, subject.stats, caller);
}

/* Ends the call that order_ask() began, and lists the lock as held if it was acquired. */
ALWAYS_INLINE void order_answer(const struct lock_use *lock, bool acquired) {
  if (lock->is_shown)
    relaxed_store(&own.entry->asking, relaxed_load(&own.entry->asking) & ~(uint64_t)UINT32_MAX);
  if (unlikely(!acquired))
    misuse_note_wanted(lock);
  else if (likely(lock->number))
    held_add(lock);
}

/* Marks a lock as destroyed, for a kind that glibc leaves unmarked. It reports a lock that was
 * destroyed already. */
void order_destroy(struct subject subject, struct caller caller);

/* Returns a place in the side table for the number of a lock that has no room for one, or NULL if
 * there is no memory. */
struct object_stats *order_place_beside(const void *object, enum object_kind kind);

/* The first resets the calling thread as it starts. The second drops all orders in a forked
 * child. */
void order_start_thread(void);
void order_forget(void);
