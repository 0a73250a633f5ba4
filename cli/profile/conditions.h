/* Some locks are built from a condition variable: a pool, a monitor, a database's row locks.
 * Waiting for those is contention, while waiting for work is not. */
#pragma once

#include "cli/recording/snapshot.h"

/* Marks the sites that wait for such a lock, and counts their time as lost. */
void find_locks_among_conditions(struct snapshot *snapshot);
