/* The start and end of a *hold*: the time from taking a lock to releasing it. Unless a waiter has
 * noticed it (see struct object_stats), or it is one of the few that are timed, a hold costs a few
 * plain stores. */
#pragma once

#include "samples.h"
#include "threads.h"
#include "waits.h"

/* Starts the exclusive hold of a recognised call that did not wait. Always returns 0, so that the
 * lock call can end with it. */
ALWAYS_INLINE int hold_begin(struct object_stats *stats, struct recognised call) {
  struct counter_entry *counter = call.counter;
  uint32_t previous = relaxed_load(&stats->holder);
  shared_store(&stats->holder, call.as_holder);
  relaxed_store(&counter->acquisitions, relaxed_load(&counter->acquisitions) + 1);
  relaxed_store(&counter->owner_changes,
                relaxed_load(&counter->owner_changes) + call.changes_owner);
  /* A waiter that came before the store above has noted the wrong holder. */
  return unlikely(relaxed_load(&stats->noticed)) ? waits_see_new_holder(stats, counter, previous)
                                                 : 0;
}

/* Returns whether an exclusive hold can end with no call to observe_releasing(). */
ALWAYS_INLINE bool hold_ends_quietly(const struct object_stats *stats) {
  return !((relaxed_load(&stats->holder) & (HOLD_TIMED | WAIT_UNRECORDED)) |
           relaxed_load(&stats->noticed));
}

/* Ends an exclusive hold that was noticed too recently to matter. Returns false, with nothing
 * changed, if the hold needs observe_releasing(). */
ALWAYS_INLINE bool hold_end_if_brief(struct object_stats *stats) {
  return !(relaxed_load(&stats->holder) & (HOLD_TIMED | WAIT_UNRECORDED)) &&
         waits_drop_recent_notice(stats);
}

/* Returns the thread's read hold of the object, or a free place if `object` is 0. Returns NULL if
 * there is none. */
ALWAYS_INLINE struct read_hold *listed_read(uint64_t object) {
  struct read_hold *reads = own.entry->reads;
  for (struct read_hold *hold = reads; hold < reads + LISTED_HOLDS; hold++)
    if (likely(relaxed_load(&hold->object) == object)) return hold;
  return NULL;
}

ALWAYS_INLINE void list_read(struct read_hold *place, struct object_stats *stats,
                             const struct counter_entry *counter, struct hold_timer timer) {
  relaxed_store(&place->object, tagged_address(stats));
  place->counter = counter->id;
  place->timer = timer;
}

/* Lists a read hold in the thread's entry, so that a report can say who holds the lock. It does not
 * count the call, and always returns 0. */
int read_begin(struct object_stats *stats, struct counter_entry *counter, bool is_timed);

/* Counts a recognised read that did not wait, and starts its hold. Always returns 0. */
ALWAYS_INLINE int read_begin_recognised(struct object_stats *stats, struct counter_entry *counter) {
  struct read_hold *place = own.entry->reads;
  relaxed_store(&counter->acquisitions, relaxed_load(&counter->acquisitions) + 1);
  if (unlikely(relaxed_load(&place->object) || relaxed_load(&stats->noticed) ||
               !(relaxed_load(&stats->holder) & READ_SINCE)))
    return read_begin(stats, counter, false);
  list_read(place, stats, counter, (struct hold_timer){0});
  return 0;
}

/* Ends a read hold that has nothing to record, or returns false. */
ALWAYS_INLINE bool read_end_if_quiet(const struct object_stats *stats) {
  struct read_hold *hold = listed_read(tagged_address(stats));
  if (unlikely(!hold || hold->timer.weight || relaxed_load(&stats->noticed) || has_unrecorded_wait))
    return false;
  relaxed_store(&hold->object, 0);
  return true;
}

/* Starts the exclusive hold of any call, and ends its wait. It does not count the call. */
void hold_begin_call(struct call *call, bool is_timed);

/* A hold that is ending. It is kept here, and recorded only once the lock is open. */
struct release {
  const struct object_stats *stats; /* NULL if there is nothing to record */
  uint32_t site;
  uint64_t now;
  struct hold_timer timer;
  struct harm harm;
};

/* These fill in `release` for an exclusive hold and for a read hold. Call one before the lock
 * opens, and observe_released() after. `stats` may be NULL. `sleeps_unseen` is as in
 * waits_see_release(). */
void observe_releasing(struct release *release, struct object_stats *stats, bool sleeps_unseen);
void observe_releasing_read(struct release *release, struct object_stats *stats);

/* The out-of-line part of observe_released(). */
void release_record(const struct release *release);

/* Records the hold that has ended, and any wait that sample_wait() has put aside. */
ALWAYS_INLINE void observe_released(const struct release *release) {
  if (unlikely(release->stats)) release_record(release);
  if (unlikely(has_unrecorded_wait) && thread_is_current()) record_sampled_wait();
}
