/* Finds misuse of condition variables and barriers for `swaplock check`, by tracking whether some
 * thread is certainly asleep on one. */
#pragma once

#include "misuse.h"

/* Notes that a thread begins to wait on a condition variable. It reports a misuse if another thread
 * is waiting there with a different mutex. */
void sleepers_enter_condition(const void *cond, const void *mutex, struct caller caller);

/* Notes that the condition may have no sleepers now. Call it before a signal or broadcast, and
 * after a wait. The condition may have been freed by then. */
void sleepers_may_have_left(const void *cond);

/* Counts a thread's arrival at a barrier. */
void sleepers_arrive(const void *barrier);

/* Reports a misuse if a thread is asleep on the object. Call it before a condition variable or a
 * barrier is destroyed or initialised. `threads` is a new barrier's count, or else 0. */
void sleepers_check_none(enum misuse_type type, struct subject subject, unsigned threads,
                         struct caller caller);
