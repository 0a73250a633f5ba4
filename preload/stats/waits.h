/* The life of a wait, from its start to its blame. waits.c tells it in order. */
#pragma once

#include "call.h"

/* A request's `on_wait`. */
void observe_waiting(struct request *request, enum wait_step step);

/* Books a wait that is over. `error` is what the call will return, and `released_by` the value of
 * `holder` whose release let it in, or 0. */
void wait_end(struct call *call, int error, uint32_t released_by);

/* The thread has jumped out of its wait, or has ended in it. In the first case the object is sure
 * to exist still. */
void wait_abandon(bool object_exists);

/* Call on taking a lock that has been noticed, or that has sleepers. `previous` is the value of
 * `holder` before, or 0 if the time up to now has been blamed already. Always returns 0,
 * so that a lock call can end with it. */
int waits_see_new_holder(struct object_stats *stats, struct counter_entry *counter,
                         uint32_t previous);

/* What a hold has done to the threads that waited for it. */
struct harm {
  uint64_t kept_out_ns; /* the hold lasted at least this long; 0 if nobody noticed it */
  unsigned sleepers;    /* as it ended */
  uint64_t unblamed_ns; /* for how long those have slept with nobody blamed */
};

/* Call as an exclusive hold ends, before the lock opens. `sleeps_unseen` says that the lock puts
 * its waiters back to sleep without telling the statistics. */
struct harm waits_see_release(struct object_stats *stats, uint64_t now, bool sleeps_unseen);

/* In place of that, for a lock whose sleepers look again. If the notice is only microseconds old,
 * this drops it and returns true: the sleeper will soon share out that time itself. */
bool waits_drop_recent_notice(struct object_stats *stats);

/* The same for a reader. The first returns when its hold began, or 0 if nobody is waiting. */
uint64_t waits_see_reader_enter(struct object_stats *stats);
struct harm waits_see_reader_leave(struct object_stats *stats, uint64_t entered_at, uint64_t now);
