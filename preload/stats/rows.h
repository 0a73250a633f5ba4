/* Counting on an object that has one holder at a time. The lock itself protects its row, so most
 * acquisitions cost two comparisons and a decrement. */
#pragma once

#include "visit.h"

/* The row of every record that has none of its own. Nothing writes to it. */
extern struct row_entry no_row __attribute__((visibility("hidden")));

/* Gives the record a row in a group if it can, and returns the group or 0. */
uint32_t row_prepare(struct record *record, struct call call);

/* Hands what the row has counted to its group, once the object is gone. */
void row_retire(struct record *record);

/* While there are waiters, a call must go through visit_begin(), to be seen overtaking them. */
ALWAYS_INLINE bool row_has_waiters(struct row_entry *row) {
  return waiter_count(relaxed_load(&row->waiting));
}

ALWAYS_INLINE bool tally_spend(struct tally *tally, uintptr_t pc) {
  uint16_t credit = relaxed_load(&tally->credit);
  if (unlikely(relaxed_load(&tally->pc) != pc || !credit)) return false;
  relaxed_store(&tally->credit, (uint16_t)(credit - 1));
  return true;
}

/* Counts an acquisition that is like the one before. If it is not, call row_count(). */
ALWAYS_INLINE bool row_count_quickly(struct row_entry *row, uintptr_t pc) {
  return likely(relaxed_load(&row->owner) == self.tid) && tally_spend(&row->tallies[0], pc);
}

/* Ends a visit that got the lock. If it returns true, call row_end_hold() before the release. */
bool row_count(struct visit *visit);
/* The same for a call that met nobody. */
bool row_count_unopposed(struct record *record, struct call call);
void row_end_hold(struct row_entry *row);

ALWAYS_INLINE bool row_hold_timed(struct row_entry *row) { return relaxed_load(&row->hold_start); }

/* Charges `site` with what threads have waited since the last charge. */
void row_blame(struct row_entry *row, uint32_t site);

ALWAYS_INLINE void row_settle_blame(struct row_entry *row) {
  row_blame(row, relaxed_load(&row->tallies[0].site));
}
