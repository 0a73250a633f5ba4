/* One call on one object, as the statistics see it. */
#pragma once

#include "counters.h"
#include "preload/runtime/request.h"

struct call {
  struct request request; /* first, so that a request leads back to its call */
  struct subject subject;
  struct counter_entry *counter; /* NULL: the call is not being counted */
  uint64_t waiting_since;        /* 0 unless it has had to wait */
  bool may_outlive_object;       /* the object may be freed while the call waits */
  bool is_nested;                /* the thread holds the lock already */
  /* These are valid while it waits. */
  bool is_asleep, is_shown; /* is_shown: the thread's entry shows this wait */
  bool waits_for_itself; /* the object named this very thread as its holder when the wait was first
                            shown */
  uint32_t overtakers_seen; /* holders that it has seen take the lock without waiting */
  uint64_t stepped_at;      /* when the wait was last reported */
  /* These are for fairness.h. */
  uint32_t waiters_before, departures_before, waiters_ahead, overtakes_on_arrival;
};

/* Returns the object's statistics, or NULL if the call must not touch them while it waits. */
ALWAYS_INLINE struct object_stats *stats_while_waiting(const struct call *call) {
  return call->may_outlive_object ? NULL : call->subject.stats;
}
