/* Keeps locks that come and go from filling the recording.
 *
 * A class is all locks that were first used from one stack, and a pattern is a lock order with each
 * lock replaced by its class. At first, each instance of a pattern is recorded with its own locks.
 * Once there have been many, and the pattern is on no cycle of classes, it is folded: from then on
 * only its classes are recorded. Locks cannot form a cycle where their classes form none, so that
 * loses nothing. Should a cycle of classes close later, the command reports it. */
#pragma once

#include "links.h"

/* Adds a new pattern to those that are searched for cycles. A pattern is named by its last link. */
void pattern_enlist(uint32_t pattern);

/* Returns whether new instances of the pattern still need counting. */
bool pattern_is_counted(uint32_t pattern);

/* Counts one more instance, and folds the pattern if it has enough and is on no cycle. */
void pattern_count(uint32_t pattern);

static inline bool pattern_is_folded(uint32_t pattern) {
  return relaxed_load(&((struct link_entry *)entry_at(pattern))->is_folded);
}

/* Drops all patterns in a forked child. */
void patterns_forget(void);
