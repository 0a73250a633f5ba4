/* One call on one object, as the statistics see it. */
#pragma once

#include "counters.h"
#include "preload/runtime/request.h"

struct call {
  struct request request; /* first, so that it leads back here. The caller sets its limits */
  struct subject subject;
  struct counter_entry *counter; /* NULL: the call is not being counted */
  uint64_t waiting_since;        /* 0 unless it has had to wait */
  bool may_outlive_object;       /* so once it waits it must not touch the object's statistics */
  bool is_nested;                /* the thread holds the lock already */
  /* These are valid while it waits. */
  bool is_asleep, is_shown; /* the second: in its thread's entry */
  uint32_t overtakers_seen;
  uint64_t stepped_at;
  /* These are for fairness.h. */
  uint32_t waiters_before, departures_before, waiters_ahead, overtakes_on_arrival;
};

/* NULL if the call must leave them alone while it waits. */
ALWAYS_INLINE struct object_stats *stats_while_waiting(const struct call *call) {
  return call->may_outlive_object ? NULL : call->subject.stats;
}
