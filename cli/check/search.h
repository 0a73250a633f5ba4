/* Looks for cycles among a process's lock orders, the shortest first. It walks the graph
 * of locks, and asks at each step whether threads could be at all the edges so far. */
#pragma once

#include "cycle.h"

/* Adds to `cycles` the possible ones that are not there in some form already. Returns false if it
 * had to stop short. It tells `notes` of files that have no names, and may renumber the snapshot's
 * locks. */
bool find_possible_cycles(struct snapshot *snapshot, struct hiding hiding, GPtrArray *cycles,
                          GPtrArray *notes);

/* Adds the cycles among the requests that these threads are blocked in. With `counts_own_lock`, a
 * thread that waits for its own lock is one too. */
void find_real_cycles(const struct snapshot *snapshot, const GPtrArray *threads,
                      bool counts_own_lock, GPtrArray *cycles);
