/* What is too dear to record for every call: it writes to entries that threads share. Holds are
 * sampled by count. A wait or a stretch of blame is kept with a chance in proportion to its length,
 * as in Go's block profile, and then stands for those that were dropped. */
#pragma once

#include "call.h"
#include "locks/core/host.h"
#include "preload/runtime/settings.h"

/* A hold that kept somebody waiting for this long is always counted. */
enum { LONG_HOLD_NS = 500000 };

/* What `ns` is to stand for: itself, more, or nothing. From `least` up, all is kept. */
ALWAYS_INLINE uint64_t weight_of(uint64_t ns, uint64_t least) {
  if (ns >= least || unlikely(!settings.sampling)) return ns;
  return host_random() * least >> 32 < ns ? least : 0;
}

/* In these two the bound grows with the total `so_far`, so that a quiet lock keeps its detail. */

ALWAYS_INLINE uint64_t weight_of_blame(uint64_t ns, uint64_t so_far) {
  enum { ALWAYS_KEPT_NS = 200000, LEAST_SAMPLES = 32 };
  uint64_t least = so_far / LEAST_SAMPLES;
  return weight_of(ns, least < ALWAYS_KEPT_NS ? least : ALWAYS_KEPT_NS);
}

ALWAYS_INLINE uint64_t weight_of_wait(struct counter_entry *counter, uint64_t ns, uint64_t so_far) {
  enum { ALWAYS_KEPT_NS = 1000000, LEAST_SAMPLES = 256 };
  uint64_t least =
      so_far / LEAST_SAMPLES < ALWAYS_KEPT_NS ? so_far / LEAST_SAMPLES : ALWAYS_KEPT_NS;
  if (ns < least && settings.sampling) relaxed_store(&counter->estimates, WAITS_SAMPLED);
  return weight_of(ns ? ns : 1, least);
}

/* Keeps the wait that the call has just ended. Its thread may hold the lock by now, so it is only
 * put aside. record_sampled_wait() must follow. */
void sample_wait(const struct call *call, uint64_t weight, uint32_t released_by);
extern THREAD_LOCAL bool has_unrecorded_wait HIDDEN;
void record_sampled_wait(void);

/* `holder` is the value of the object's that the tries ran into. */
void sample_retries(const struct subject *subject, struct counter_entry *counter, uint64_t end,
                    uint64_t ns, uint32_t holder);

/* Waiting of `ns` in all, over the `span_ns` up to `end`, that is the fault of `site`. */
struct blame {
  const struct object_stats *stats;
  uint32_t site; /* 0: of nobody that is known */
  uint64_t ns, end, span_ns;
};

/* The first keeps all that it is given, and the second a sample. */
void record_blame(struct blame blame);
void sample_blame(struct blame blame);

/* Call when the counter wants a hold to be timed. It sets the time of the next one. */
struct hold_timer sample_schedule(struct counter_entry *counter, uint64_t now);

/* `timer` has no weight unless the hold is a sample. `kept_out_ns` is for how long it is known to
 * have kept a waiter out. */
void record_hold(const struct object_stats *stats, uint32_t site, struct hold_timer timer,
                 uint64_t now, uint64_t kept_out_ns);
