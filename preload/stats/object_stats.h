/* What the statistics keep for one object. It lives inside the object where there is room, because
 * whoever takes a lock already has that cache line. Zeros, garbage, a copy from another address and
 * a parent process's value all mean an object that has not been used yet. */
#pragma once

#include "storage.h"

struct object_stats {
  /* The counter number of the last exclusive holder, or before that of the first user's site, and
   * the flags below, all scrambled. The number also gives the object's group. Only a holder
   * replaces a valid number. */
  shared_u32 holder;
  /* Low: acquisitions that overtook a waiter. High: waits that have ended. Both wrap, and readers
   * may lose an update. */
  shared_u32 turns;
  /* Low: how many waiters are listed, and how many of those stand for many. High: their departure
   * times, less their arrival times, less what has been blamed on somebody. So one atomic addition
   * keeps all in step. It is 0 while nobody waits and all has been blamed. */
  shared_u64 waiting;
};

enum holder_flag {
  HOLD_TIMED = 1,
  SAMPLES_PENDING = 2, /* in the holder's queue */
  READ_SINCE = 4,
  UNCLOCKED = 8,       /* part of a burst; see holds.h */
  FOR_MANY_HOLDS = 16, /* that burst's sample, which stands for `burst_weight` holds */
  HOLDER_FLAG_BITS = 5
};
enum { OVERTAKE_BITS = 22, ONE_DEPARTURE = 1 << OVERTAKE_BITS };
enum { WAITER_MASK = 0xffff, FOR_MANY_SHIFT = 16, SOMEONE_GAVE_UP = 1 << 24 };
enum { TIME_SHIFT = 25, TIME_GRAIN_BITS = 5, SHORT_WAIT_SAMPLE = 16 };

/* The top bit keeps zeros from ever being valid. The flags stay as they are, because addresses and
 * epochs are multiples of 8. */
ALWAYS_INLINE uint32_t scrambler(const struct object_stats *stats) {
  return (uint32_t)((uintptr_t)stats + self.epoch) * (0x9e3779b1U << 2) | 1U << 31;
}

ALWAYS_INLINE uint32_t holder_word(const struct object_stats *stats, uint32_t number) {
  return number << HOLDER_FLAG_BITS ^ scrambler(stats);
}

ALWAYS_INLINE bool same_counter(uint32_t a, uint32_t b) { return (a ^ b) < 1 << HOLDER_FLAG_BITS; }

/* What a value of `holder` names, or NULL. */
ALWAYS_INLINE const struct counter_name *holder_named(const struct object_stats *stats,
                                                      uint32_t word) {
  const struct counter_name *name = counter_name_at((word ^ scrambler(stats)) >> HOLDER_FLAG_BITS);
  return likely(name && name->group) ? name : NULL;
}

ALWAYS_INLINE unsigned waiter_count(uint64_t waiting) { return waiting & WAITER_MASK; }

/* How many nanoseconds of waiting pile up in one. */
ALWAYS_INLINE unsigned waiter_weight(uint64_t waiting) {
  return waiter_count(waiting) + (uint8_t)(waiting >> FOR_MANY_SHIFT) * (SHORT_WAIT_SAMPLE - 1U);
}

ALWAYS_INLINE uint64_t as_waiting_time(uint64_t ns) { return ns >> TIME_GRAIN_BITS << TIME_SHIFT; }

/* What threads have waited up to `now` that has not been blamed on anybody. It is a little below
 * zero if `now` is out of date. */
ALWAYS_INLINE uint64_t unblamed_ns(uint64_t waiting, uint64_t now) {
  uint64_t time = waiting + waiter_weight(waiting) * as_waiting_time(now);
  return time < UINT64_MAX - UINT64_MAX / 64 ? time >> TIME_SHIFT << TIME_GRAIN_BITS : 0;
}
