/* Waiting is blamed on whoever last took the lock. It piles up in the object, and is handed out
 * whenever the clock is read there: when a wait ends, and when a hold begins or ends among waiters.
 */
#pragma once

#include "counters.h"

enum { BRIEF_HOLD_NS = 20000 }; /* next to a longer one, reading the clock costs nothing */

/* What to add to `waiting` as a waiter arrives, or to subtract as it leaves. */
ALWAYS_INLINE uint64_t one_waiter(uint64_t now) { return 1 - as_waiting_time(now); }

/* The same, on top of that, for standing for many. */
ALWAYS_INLINE uint64_t many_more(uint64_t now) {
  return (1 << FOR_MANY_SHIFT) - (SHORT_WAIT_SAMPLE - 1) * as_waiting_time(now);
}

/* Returns how many were waiting already. */
unsigned blame_add_waiter(struct object_stats *stats, uint64_t now, bool for_many);

/* Adds `change` to `waiting`, and blames what has piled up on `holder`, a value of that field.
 * Readers blame themselves, so after them it is dropped. Returns how much it was. */
uint64_t blame_holder(struct object_stats *stats, uint32_t holder, struct counter_entry *counter,
                      uint64_t now, uint64_t change);

/* For how long a hold has kept somebody out, if that may be LONG_HOLD_NS or more. It began no
 * sooner than `since`, and in it `waited_ns` has piled up in `waiting`. */
uint64_t blame_kept_ns(const struct object_stats *stats, uint64_t waiting, uint64_t waited_ns,
                       uint64_t since, uint64_t now);
