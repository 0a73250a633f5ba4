/* Recognises locks that are built from a condition variable, such as a pool, a monitor or a
 * database's row locks. Waiting for those is contention, while waiting for work is not. */
#pragma once

#include "cli/recording/snapshot.h"

/* Sets `is_lock` on the sites that wait for such a lock, and turns their sleeps into waits for a
 * lock, on the timeline and in the threads' totals. */
void find_locks_among_conditions(struct snapshot *snapshot);
