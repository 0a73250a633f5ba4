/* What is too dear to record for every call, or under a lock: it writes to entries that threads
 * share. A sample waits in a short queue until its thread has released the lock. */
#pragma once

#include "call.h"

/* A hold that kept somebody waiting for this long is always counted. */
enum { LONG_HOLD_NS = 500000 };

/* Being exact is dear, so it is rationed: one event a millisecond, and some more after a quiet
 * spell. A budget is the time up to which it has been spent. */
bool budget_allows(figure *budget, uint64_t now);

ALWAYS_INLINE void note_estimate(struct counter_entry *counter, uint8_t which) {
  relaxed_store(&counter->estimates, relaxed_load(&counter->estimates) | which);
}

/* Call when the counter wants a sample. It sets the time of the next one. */
struct hold_timer sample_schedule(struct counter_entry *counter, uint64_t now);

/* Waiting of `ns` in all, over the `span_ns` up to `end`, that is the fault of `site`. */
struct blame {
  const struct object_stats *stats;
  uint32_t site;
  uint64_t ns, end, span_ns;
};

/* These three keep an amount with a chance in proportion to its size, and weight what they keep so
 * that totals stay unbiased. A holder is a value of the object's `holder`. */
void sample_wait(const struct call *call, uint64_t ns, uint32_t released_by);
void sample_retries(const struct subject *subject, struct counter_entry *counter, uint64_t end,
                    uint64_t ns, uint32_t holder);
void sample_blame(struct counter_entry *counter, struct blame blame, bool for_burst);

void sample_relay(uint32_t holder_site, uint32_t waiting_site, uint64_t ns);

/* `timer` has no weight unless the hold is a sample. `kept_ns` is for how long it is known to have
 * kept a waiter out. */
void sample_hold(const struct object_stats *stats, uint32_t site, struct hold_timer timer,
                 uint64_t now, uint64_t kept_ns);

extern THREAD_LOCAL unsigned samples_queued HIDDEN;
void samples_flush(void);
