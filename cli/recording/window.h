/* A snapshot of part of a run. Each figure is scaled by the share of its samples that fall there.
 */
#pragma once

#include "snapshot.h"

/* The times are of machine_now_ns(). The snapshot must be of version 2 or later. */
void snapshot_narrow(struct snapshot *snapshot, uint64_t from_ns, uint64_t to_ns);

/* How much of an event lies between two times, from 0 to 1. */
double share_between(uint64_t start_ns, uint64_t ns, uint64_t from_ns, uint64_t to_ns);
