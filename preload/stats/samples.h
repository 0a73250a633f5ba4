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

/* These two keep an amount with a chance in proportion to its size, and weight what they keep so
 * that totals stay unbiased. */
void sample_wait(const struct call *call, uint64_t ns, uint32_t released_by);
void sample_blame(struct counter_entry *counter, uint32_t blamed_site, uint64_t ns, uint64_t now,
                  bool for_burst);

/* `timer` has no weight unless the hold is a sample. `kept_ns` is for how long it is known to have
 * kept a waiter out. */
void sample_hold(uint32_t site, struct hold_timer timer, uint64_t now, uint64_t kept_ns);

extern THREAD_LOCAL unsigned samples_queued HIDDEN;
void samples_flush(void);
