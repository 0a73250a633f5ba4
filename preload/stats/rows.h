/* A row is what the statistics keep for one live object. Only contention writes to it. */
#pragma once

#include "sites.h"

/* The row of every record that has none of its own. Nothing writes to it. */
extern struct row_entry no_row __attribute__((visibility("hidden")));

/* Gives the record a row in a group if it can, and returns the group or 0. */
uint32_t row_prepare(struct record *record, struct call call);

/* Readies the row for another object. */
void row_retire(struct record *record);

ALWAYS_INLINE bool row_has_waiters(struct row_entry *row) {
  return waiter_count(relaxed_load(&row->waiting));
}

/* Whether it has waiters, or has had some lately. */
ALWAYS_INLINE bool row_is_wary(struct row_entry *row) {
  return relaxed_load(&row->waiting) & WARY_BIT;
}

/* Charges `site` with what threads have waited since the last charge, unless that is less than
 * `patience_ns` for each of them. `now` is the time, or 0 if the caller has not read it. */
void row_blame(struct row_entry *row, uint32_t site, uint64_t now, uint64_t patience_ns);

/* Who holds an object or last held it. It lives in the object if there is room, because the holder
 * already owns that cache line. */
struct holder_note {
  shared_u32 *site;
  shared_u16 *mark; /* thread_mark(), and HOLD_TIMED */
};
enum { HOLD_TIMED = 0x8000 };

ALWAYS_INLINE struct holder_note note_in_row(struct row_entry *row) {
  return (struct holder_note){&row->holder_site, &row->holder_mark};
}

ALWAYS_INLINE struct holder_note note_of(const struct record *record) {
  if (!record->type->mark_offset) return note_in_row(relaxed_load(&record->row));
  char *object = record_object(record);
  return (struct holder_note){
      &((struct binding *)(object + record->type->binding_offset))->holder_site,
      (shared_u16 *)(object + record->type->mark_offset)};
}
