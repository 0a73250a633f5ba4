/* Misuse of condition variables and barriers, which shows in who is certainly asleep on one. */
#pragma once

#include "misuse.h"

/* Call as a thread begins to wait on a condition variable. */
void sleepers_enter_condition(const void *cond, const void *mutex, struct caller caller);

/* Call before a signal or broadcast, and after a wait. The condition may be gone by then. */
void sleepers_may_have_left(const void *cond);

/* Call as a thread arrives at a barrier. */
void sleepers_arrive(const void *barrier);

/* Call before either is destroyed or initialised. `threads` is a new barrier's count, or else 0. */
void sleepers_check_none(enum misuse_type type, struct subject subject, unsigned threads,
                         struct caller caller);
