/* Builds a process's list of threads from a snapshot, as one step of process_load(). */
#pragma once

#include "model.h"

/* Adds each struct recorded_thread of `threads` to the process's list, and to its totals of thread
 * time and idle time. A wait in progress counts up to the time of the snapshot. */
void add_threads(struct process *process, const struct snapshot *snapshot,
                 const GPtrArray *threads);
