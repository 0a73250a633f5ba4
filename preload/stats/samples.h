/* Samples what is too costly to record for every call, because it writes to entries that threads
 * share. Holds are sampled by count. A wait or a stretch of blame is kept with a chance in
 * proportion to its length, as in Go's block profile, and then stands for those that were
 * dropped. */
#pragma once

#include "call.h"
#include "locks/core/host.h"
#include "preload/runtime/settings.h"

/* A hold that kept somebody waiting for this long is always counted. */
enum { LONG_HOLD_NS = 500000 };

/* Decides whether to keep a sample of length `ns`. Returns the time that it stands for, or 0 to
 * drop it. A sample of `least` or more is always kept, and stands for itself. */
ALWAYS_INLINE uint64_t weight_of(uint64_t ns, uint64_t least) {
  if (ns >= least || unlikely(!settings.sampling)) return ns;
  return host_random() * least >> 32 < ns ? least : 0;
}

/* weight_of() for blame. Its bound grows with the total `so_far`, so that a quiet lock keeps its
 * detail. */
ALWAYS_INLINE uint64_t weight_of_blame(uint64_t ns, uint64_t so_far) {
  enum { ALWAYS_KEPT_NS = 200000, LEAST_SAMPLES = 32 };
  uint64_t least = so_far / LEAST_SAMPLES;
  return weight_of(ns, least < ALWAYS_KEPT_NS ? least : ALWAYS_KEPT_NS);
}

/* The same for a wait. It marks the counter once its waits are sampled. */
ALWAYS_INLINE uint64_t weight_of_wait(struct counter_entry *counter, uint64_t ns, uint64_t so_far) {
  enum { ALWAYS_KEPT_NS = 1000000, LEAST_SAMPLES = 256 };
  uint64_t least =
      so_far / LEAST_SAMPLES < ALWAYS_KEPT_NS ? so_far / LEAST_SAMPLES : ALWAYS_KEPT_NS;
  if (ns < least && settings.sampling) relaxed_store(&counter->estimates, WAITS_SAMPLED);
  return weight_of(ns ? ns : 1, least);
}

/* Puts aside the wait that the call has just ended, because the thread may hold the lock by now. It
 * sets has_unrecorded_wait, and record_sampled_wait() must follow. `released_by` is as in
 * wait_end(). */
void sample_wait(const struct call *call, uint64_t weight, uint32_t released_by);

extern THREAD_LOCAL bool has_unrecorded_wait HIDDEN;

/* Adds the wait that was put aside to its site's histogram and to the timeline. */
void record_sampled_wait(void);

/* Records a sample of the `ns` up to `end` that were lost in a loop of tries. `holder` is the value
 * of the object's `holder` that the tries ran into. */
void sample_retries(const struct subject *subject, struct counter_entry *counter, uint64_t end,
                    uint64_t ns, uint32_t holder);

/* Waiting time, and the site that is blamed for it. Threads waited for `ns` in all, during the
 * `span_ns` up to `end`. */
struct blame {
  const struct object_stats *stats;
  uint32_t site; /* 0 if the holder is not known */
  uint64_t ns, end, span_ns;
};

/* Both add blame to its site and to the timeline. The first keeps all that it is given, and the
 * second only a sample. */
void record_blame(struct blame blame);
void sample_blame(struct blame blame);

/* Starts a timed hold at `now`, returns its timer, and chooses the next hold to be timed. Call it
 * when counter_wants_sample(). */
struct hold_timer sample_schedule(struct counter_entry *counter, uint64_t now);

/* Records a hold that ended at `now`. `timer` has no weight unless the hold is a sample.
 * `kept_out_ns` is how long it is known to have kept a waiter out. */
void record_hold(const struct object_stats *stats, uint32_t site, struct hold_timer timer,
                 uint64_t now, uint64_t kept_out_ns);
