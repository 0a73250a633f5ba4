/* The start and end of a hold. While nobody waits, a hold costs a few plain stores.
 *
 * Among waiters a hold is clocked, so that the waiting can be blamed on it. But a thread whose
 * holds among waiters come microseconds apart is in a burst, and clocks only a sample of them. That
 * loses no long hold, because a waiter that falls asleep makes the release read the clock. */
#pragma once

#include "samples.h"
#include "threads.h"

ALWAYS_INLINE void burst_add_hold(struct burst *burst, const struct object_stats *stats,
                                  const struct counter_entry *counter, uint64_t waiting) {
  burst->site = counter->site;
  burst->waiting = waiting;
  burst->holding = (uintptr_t)stats;
}

/* Returns 0. */
int hold_begin_clocked(struct object_stats *stats, struct counter_entry *counter,
                       uint32_t previous);

/* Returns the previous holder. */
ALWAYS_INLINE uint32_t hold_name_holder(struct object_stats *stats, struct recognised call) {
  uint32_t previous = relaxed_load(&stats->holder);
  shared_store(&stats->holder, call.as_holder); /* before the look for waiters; see note_holder() */
  if (likely(same_counter(previous, call.as_holder))) return previous;
  const struct counter_name *name = holder_named(stats, previous);
  if (name && name->thread && name->thread != call.counter->thread)
    COUNT(call.counter, owner_changes, 1);
  return previous;
}

/* observe_acquired() for a recognised call that is not a listed waiter. Returns 0. */
ALWAYS_INLINE int hold_begin(struct object_stats *stats, struct recognised call,
                             uint64_t waiting_before) {
  struct counter_entry *counter = call.counter;
  uint32_t previous = hold_name_holder(stats, call);
  uint64_t waiting = relaxed_load(&stats->waiting);
  relaxed_store(&counter->acquisitions, relaxed_load(&counter->acquisitions) + 1);
  if (likely(!waiting)) return 0;
  /* If the same threads wait as before it tried, it has overtaken them. */
  if (likely(waiting == waiting_before))
    relaxed_store(&stats->turns, relaxed_load(&stats->turns) + 1);
  struct burst *burst = &own.entry->burst;
  if (unlikely((previous & (UNCLOCKED | FOR_MANY_HOLDS)) != UNCLOCKED) ||
      unlikely(burst->holding) || unlikely(!relaxed_load(&counter->may_skip_clock)) ||
      unlikely(!burst->unclocked_left))
    return hold_begin_clocked(stats, counter, previous);
  relaxed_store(&stats->holder, call.as_holder | UNCLOCKED);
  burst->unclocked_left--;
  burst_add_hold(burst, stats, counter, waiting);
  return 0;
}

/* Whether an exclusive hold can end without observe_releasing(), unless it has sleepers. */
ALWAYS_INLINE bool hold_end_if_simple(struct object_stats *stats) {
  uint32_t flags = relaxed_load(&stats->holder) & (HOLD_TIMED | SAMPLES_PENDING | UNCLOCKED);
  if (likely(!flags)) return likely(!relaxed_load(&stats->waiting));
  if (unlikely(flags != UNCLOCKED) || unlikely(own.entry->burst.holding != (uintptr_t)stats))
    return false;
  own.entry->burst.holding = 0;
  return true;
}

/* The same for a lock that may have sleepers. */
ALWAYS_INLINE bool hold_needs_no_end(struct object_stats *stats) {
  return hold_end_if_simple(stats) && !relaxed_load(&stats->waiting);
}

/* Call one of these before the release, and observe_released() after it. */
void observe_releasing(struct object_stats *stats, bool readers_may_follow);
void observe_releasing_read(struct object_stats *stats);

ALWAYS_INLINE void observe_released(void) {
  if (unlikely(samples_queued) && thread_is_current()) samples_flush();
}

/* For observe_acquired(). `now` is 0 unless the call was a listed waiter. */
void hold_begin_call(struct call *call, uint64_t now, bool wants_sample);
void read_begin_call(struct call *call, bool waited, bool wants_sample);
