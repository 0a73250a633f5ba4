/* Counting on an object that many threads pass at once: a semaphore, or a lock held to read. No
 * lock protects its row, so each thread keeps tallies of its own. */
#pragma once

#include "preload/runtime/threads.h"
#include "rows.h"

ALWAYS_INLINE unsigned crowd_tally_index(uint32_t group, uintptr_t pc) {
  return (group / sizeof(struct group_entry) + pc + (pc >> 3)) % THREAD_TALLIES;
}

/* Counts a call that is like an earlier one, and returns its site. On 0, call crowd_count(). */
ALWAYS_INLINE uint32_t crowd_count_quickly(struct record *record, uintptr_t pc) {
  struct thread_entry *thread = self.entry;
  uint32_t group = relaxed_load(&relaxed_load(&record->row)->group);
  unsigned index = crowd_tally_index(group, pc);
  if (unlikely(!thread) || unlikely(thread->tally_groups[index] != group) ||
      !tally_spend(&thread->tallies[index], pc))
    return 0;
  return relaxed_load(&thread->tallies[index].site);
}

/* Ends a visit that succeeded. Returns how many calls it stands for, or 0 if it is not to be timed.
 */
uint32_t crowd_count(struct visit *visit);

/* A thread lists its read locks, so that a report can say who holds one and who is to blame. */
ALWAYS_INLINE bool read_hold_begin(struct record *record, uint32_t site) {
  struct thread_entry *thread = self.entry;
  for (unsigned i = 0; i < THREAD_READ_HOLDS; i++) {
    if (unlikely(relaxed_load(&thread->read_holds[i].row))) continue;
    relaxed_store(&thread->read_holds[i].site, site);
    relaxed_store(&thread->read_holds[i].row, record->row_id);
    return true;
  }
  return false;
}

/* crowd_count() and read_hold_begin(), and it may time the hold. */
void read_hold_count(struct visit *visit);
void read_hold_settle(struct record *record, uint32_t site);

ALWAYS_INLINE void read_hold_end(struct record *record) {
  struct thread_entry *thread = self.entry;
  for (unsigned i = 0; likely(thread) && i < THREAD_READ_HOLDS; i++) {
    if (unlikely(relaxed_load(&thread->read_holds[i].row) != record->row_id)) continue;
    relaxed_store(&thread->read_holds[i].row, 0);
    if (unlikely(self.timed_read.start) || unlikely(row_has_waiters(relaxed_load(&record->row))))
      read_hold_settle(record, relaxed_load(&thread->read_holds[i].site));
    return;
  }
}
