/* One call on one object, as the statistics see it: begin, perhaps wait, and end. */
#pragma once

#include <errno.h>

#include "sites.h"

struct visit {
  struct record *record;
  struct call call;
  uint64_t since; /* when it began to wait, or 0 */
  uint32_t site;  /* 0 until it is needed */
  bool reading, seatless;
  bool may_outlive_object; /* so it must leave no trace in the object's row */
  bool behind_others;      /* others were waiting when it began */
  /* For counting overtakes. */
  uint32_t arrivals_seen, arrival, ahead, overtook_all, overtook_some;
};

enum visit_end { VISIT_ACQUIRED, VISIT_BUSY, VISIT_TIMED_OUT, VISIT_INTERRUPTED };

ALWAYS_INLINE void visit_begin_alone(struct visit *visit, struct record *record, struct call call) {
  visit->record = record;
  visit->call = call;
  visit->since = 0;
  visit->site = 0;
  visit->reading = visit->seatless = visit->may_outlive_object = visit->behind_others = false;
  visit->arrivals_seen = 0;
}

ALWAYS_INLINE void visit_begin(struct visit *visit, struct record *record, struct call call) {
  struct row_entry *row = shared_load(&record->row);
  visit_begin_alone(visit, record, call);
  visit->behind_others = waiter_count(shared_load(&row->waiting));
  if (visit->behind_others) visit->arrivals_seen = shared_load(&row->arrivals);
}

uint32_t visit_find_group(struct visit *visit);

/* 0 if the object has no row. */
ALWAYS_INLINE uint32_t visit_group(struct visit *visit) {
  uint32_t group = relaxed_load(&relaxed_load(&visit->record->row)->group);
  return likely(group) ? group : visit_find_group(visit);
}

/* NULL only in a signal handler that has interrupted the very start of the statistics. */
struct site_entry *visit_site(struct visit *visit);

/* Does nothing if the visit is already waiting. */
void visit_begin_waiting(struct visit *visit, bool timed);
/* Does nothing if it was not. */
void visit_end_waiting(struct visit *visit, enum visit_end end);

/* Ends a visit that succeeded, the slow way that needs no row. */
void visit_count(struct visit *visit);
/* Ends a visit by the thread that already held the lock. */
void visit_count_nested(struct visit *visit);
/* Ends a visit that did not succeed. */
void visit_fail(struct visit *visit, enum visit_end end);

static inline enum visit_end visit_end_for(int error) {
  return error == EBUSY || error == EAGAIN ? VISIT_BUSY
         : error == ETIMEDOUT              ? VISIT_TIMED_OUT
                                           : VISIT_INTERRUPTED;
}

/* For the new holder of a lock. */
void visit_note_overtaking(struct visit *visit, struct row_entry *row);

/* NULL if there is no room for one. Storage must be ready. */
struct thread_entry *thread_entry(void);
