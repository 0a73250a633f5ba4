/* Times waits, and blames them on the lock's holders. The top of waits.c explains the steps. */
#pragma once

#include "call.h"

/* This is the `on_wait` of a counted call's request. It starts the wait, and times each step of
 * it. */
void observe_waiting(struct request *request, enum wait_step step);

/* Records a wait that is over. `error` is what the call will return. `released_by` is the value of
 * the object's `holder` whose release let the call in, or 0. */
void wait_end(struct call *call, int error, uint32_t released_by);

/* Records the wait that the thread's entry shows, when the thread has jumped out of it or has ended
 * in it. It touches the object only if `object_exists`, which is certain after a jump. */
void wait_abandon(bool object_exists);

/* Notices the thread's own hold on behalf of any sleepers, and blames their time so far on the last
 * holder. Call it on taking a lock that has a notice or sleepers. `previous` is the earlier value
 * of `holder`, or 0 if that time has been blamed already. Always returns 0, so that a lock call can
 * end with it. */
int waits_see_new_holder(struct object_stats *stats, struct counter_entry *counter,
                         uint32_t previous);

/* The *harm* of a hold is what it has cost the threads that waited for it. */
struct harm {
  uint64_t kept_out_ns; /* the hold lasted at least this long; 0 if nobody noticed it */
  unsigned sleepers;    /* how many threads were asleep as it ended */
  uint64_t unblamed_ns; /* how long each of those has slept with nobody blamed for it */
};

/* Clears the notice, and returns the hold's harm. Call it as an exclusive hold ends, before the
 * lock opens. `sleeps_unseen` says that the lock puts its waiters back to sleep without telling the
 * statistics. */
struct harm waits_see_release(struct object_stats *stats, uint64_t now, bool sleeps_unseen);

/* Clears a notice that is only microseconds old, and returns true. The release can then skip
 * waits_see_release(), because the sleeper will soon blame that time itself. Use it only for a lock
 * that reports each sleep. */
bool waits_drop_recent_notice(struct object_stats *stats);

/* Returns the time at which a read hold begins, or 0 if no thread is asleep on the lock. Call it
 * when a reader finds a notice. */
uint64_t waits_see_reader_enter(struct object_stats *stats);

/* Returns the harm of a read hold that is ending. `entered_at` is when it began, or 0 if
 * unknown. */
struct harm waits_see_reader_leave(struct object_stats *stats, uint64_t entered_at, uint64_t now);
