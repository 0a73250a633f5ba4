/* Looks for cycles among a process's lock orders, the shortest first. It walks the graph
 * of locks, and asks at each step whether threads could be at all the edges so far. */
#pragma once

#include "cycle.h"

/* These add to `cycles` those that are not there in some form already. The first returns false if
 * it had to stop short, and tells `notes` of files that have no names. It may renumber the
 * snapshot's locks. */
bool find_possible_cycles(struct snapshot *snapshot, struct hiding hiding, GPtrArray *cycles,
                          GPtrArray *notes);

/* Among the requests that these threads are blocked in. With `all_stuck`, a thread that waits for
 * its own lock is one too. */
void find_real_cycles(const struct snapshot *snapshot, const GPtrArray *threads, bool all_stuck,
                      GPtrArray *cycles);
