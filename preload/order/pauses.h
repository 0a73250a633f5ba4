/* For `swaplock check --confirm`: a thread pauses just before an edge of the cycle, holding the one
 * lock and about to ask for the other, so that the rest of the cycle can catch up. */
#pragma once

#include "held.h"

/* How many places there are to pause at. It is 0 unless a cycle is being confirmed. */
extern unsigned pause_count HIDDEN;

/* Reads the places from CHECK_VARIABLE, which must be set. */
void pauses_start(void);

/* Sleeps for a while if this request, with a lock that the thread holds, matches one of the
 * places. */
void pause_before(const struct lock_use *asked);
