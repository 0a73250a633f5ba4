/* Narrows a snapshot to part of the run, for `report --from` and `--to`. Each figure is scaled by
 * the share of its timeline events that fall in the window. */
#pragma once

#include "snapshot.h"

/* Narrows the snapshot in place, to a window in times of machine_now_ns(). It must be of version 2
 * or later, because version 1 has no timeline. */
void snapshot_narrow(struct snapshot *snapshot, uint64_t from_ns, uint64_t to_ns);

/* Returns how much of an event of length `ns` lies between two times, from 0 to 1. */
double share_between(uint64_t start_ns, uint64_t ns, uint64_t from_ns, uint64_t to_ns);
