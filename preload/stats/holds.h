/* Counting acquisitions of a lock, timing its holds, and blaming its holders. */
#pragma once

#include "tallies.h"

ALWAYS_INLINE void hold_take_note(struct holder_note note, struct tally *tally) {
  if (unlikely(relaxed_load(note.mark) != self.mark)) {
    if (relaxed_load(note.site))
      relaxed_store(&tally->owner_changes, (uint16_t)(relaxed_load(&tally->owner_changes) + 1));
    relaxed_store(note.mark, self.mark);
  }
  relaxed_store(note.site, relaxed_load(&tally->site));
}

/* Begins a visit that is about to try a lock. */
void hold_prepare(struct visit *visit, struct record *record, struct call call, bool reading);

/* Ends a visit that got the lock for itself alone. */
void hold_count(struct visit *visit);

/* The usual case needs no visit: if hold_quick_tally() gives a tally before the lock is tried, and
 * the lock is taken without a wait, hold_count_quickly() counts it. */
ALWAYS_INLINE struct tally *hold_quick_tally(struct record *record, struct call call) {
  struct row_entry *row = relaxed_load(&record->row);
  return unlikely(row_is_wary(row)) ? NULL : tally_with_credit(row, call);
}

/* For a waiter that came just too early to see the note. Returns 0. */
int hold_announce(struct record *record, uint32_t site);

/* Both return 0. */
ALWAYS_INLINE int hold_note_quickly(struct record *record, struct holder_note note,
                                    struct tally *tally) {
  hold_take_note(note, tally);
  atomic_signal_fence(memory_order_seq_cst);
  return unlikely(row_is_wary(relaxed_load(&record->row)))
             ? hold_announce(record, relaxed_load(note.site))
             : 0;
}

ALWAYS_INLINE int hold_count_quickly(struct record *record, struct holder_note note,
                                     struct tally *tally) {
  tally_spend(tally);
  return hold_note_quickly(record, note, tally);
}

/* If so, call hold_end() before the release. */
ALWAYS_INLINE bool hold_is_timed(struct holder_note note) {
  return relaxed_load(note.mark) & HOLD_TIMED;
}
void hold_end(struct record *record);

/* A thread lists its read locks, so that a report can say who holds one and who is to blame. */
ALWAYS_INLINE bool read_hold_begin(struct record *record, uint32_t site) {
  struct thread_entry *thread = self.entry;
  for (unsigned i = 0; i < THREAD_HOLDS; i++) {
    if (unlikely(relaxed_load(&thread->reads[i].row))) continue;
    relaxed_store(&thread->reads[i].site, site);
    relaxed_store(&thread->reads[i].row, record->row_id);
    return true;
  }
  return false;
}

/* Ends a visit that got a read lock. */
void read_hold_count(struct visit *visit);

/* Returns the hold's site, or 0 if it was not listed. It is all that a release needs, unless there
 * are waiters or `self.timed_read` is running. */
ALWAYS_INLINE uint32_t read_hold_forget(struct record *record) {
  struct thread_entry *thread = self.entry;
  for (unsigned i = 0; i < THREAD_HOLDS; i++) {
    if (unlikely(relaxed_load(&thread->reads[i].row) != record->row_id)) continue;
    relaxed_store(&thread->reads[i].row, 0);
    return record->row_id ? relaxed_load(&thread->reads[i].site) : 0;
  }
  return 0;
}

void read_hold_end(struct record *record);
