/* One call on one object, as the statistics see it: begin, perhaps wait, and end. */
#pragma once

#include <errno.h>

#include "rows.h"

struct visit {
  struct record *record;
  struct call call;
  struct tally *tally; /* NULL until it is needed */
  uint64_t began;      /* 0 unless the clock was read before the lock was tried */
  uint64_t since;      /* when it began to wait, or 0 */
  uint32_t site;       /* 0 until it is needed */
  bool reading, seatless;
  bool behind_others;      /* others were waiting when it began */
  bool may_outlive_object; /* so it must leave no trace in the object's row */
  /* For counting overtakes. */
  uint32_t arrivals_seen, arrival, ahead, overtook_all, overtook_some;
};

enum visit_end { VISIT_ACQUIRED, VISIT_BUSY, VISIT_TIMED_OUT, VISIT_INTERRUPTED };

ALWAYS_INLINE void visit_begin_alone(struct visit *visit, struct record *record, struct call call) {
  visit->record = record;
  visit->call = call;
  visit->since = 0;
  visit->site = 0;
  visit->reading = visit->seatless = visit->may_outlive_object = false;
  visit->behind_others = false;
  visit->began = 0;
  visit->tally = NULL;
}

uint32_t visit_find_group(struct visit *visit);

/* 0 if the object has no row. */
ALWAYS_INLINE uint32_t visit_group(struct visit *visit) {
  uint32_t group = relaxed_load(&relaxed_load(&visit->record->row)->group);
  return likely(group) ? group : visit_find_group(visit);
}

/* NULL if the statistics could not start. */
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

/* A thread that has passed waiters this many times in a row, never waiting itself, is barging. From
 * then on it counts by sampling, to keep off the row's cache line. */
enum { BARGES_COUNTED_EXACTLY = 64 };

bool visit_count_overtake(struct visit *visit, struct row_entry *row);

/* For the new holder of a lock. Returns whether the thread is barging. */
ALWAYS_INLINE bool visit_note_overtaking(struct visit *visit, struct row_entry *row) {
  if (visit->since || !visit->behind_others) self.barges = 0;
  return visit->behind_others && visit_count_overtake(visit, row);
}

bool thread_find_entry(void);

/* Makes self.entry the thread's own, if there is room for one. Storage must be ready. */
ALWAYS_INLINE bool thread_has_entry(void) {
  return likely(self.entry != &no_thread_entry) || thread_find_entry();
}
