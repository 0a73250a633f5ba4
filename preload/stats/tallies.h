/* Exact counts without shared writes. Each thread counts its calls in a small table of its own, and
 * hands a count to its site only on eviction. Readers of the statistics add up both. */
#pragma once

#include "visit.h"

ALWAYS_INLINE bool tally_is_from(const struct tally *tally, uint32_t group, struct call call) {
  return likely(tally->pc == call.pc) && likely(tally->group == group) &&
         likely(tally->frame == (uint32_t)(uintptr_t)call.frame);
}

/* A call's tally is here or in the neighbouring slot. */
ALWAYS_INLINE struct tally *tally_home(struct thread_entry *thread, uint32_t group,
                                       struct call call) {
  _Static_assert(THREAD_TALLIES == 64, "the index is six bits of a hash");
  return &thread
              ->tallies[((uint32_t)(call.pc + (uintptr_t)call.frame) + group) * 0x9e3779b1U >> 26];
}

/* The tally that can count this call without a look at its stack, or NULL. */
ALWAYS_INLINE struct tally *tally_with_credit(struct row_entry *row, struct call call) {
  uint32_t group = relaxed_load(&row->group);
  struct tally *tally = tally_home(self.entry, group, call);
  bool usable = tally_is_from(tally, group, call) && likely(relaxed_load(&tally->credit));
  return usable ? tally : NULL;
}

ALWAYS_INLINE void tally_spend(struct tally *tally) {
  relaxed_store(&tally->credit, (uint16_t)(relaxed_load(&tally->credit) - 1));
}

/* Finds the visit's site and tally. Best done before taking a lock, so that it holds nobody up. */
void tally_prepare(struct visit *visit);

/* Ends a visit that succeeded. Sets `sample` to the weight with which to time the hold, or to 0.
 * Returns NULL if the object has no row or the thread no table; the call is counted all the same.
 */
struct tally *tally_count(struct visit *visit, uint32_t *sample);

/* For objects that nobody holds: semaphores and barriers. Returns the site. */
uint32_t tally_count_pass(struct visit *visit);
