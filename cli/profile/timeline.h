/* Builds a process's timeline of events from a snapshot. process_load() goes through these steps in
 * the order in which they stand here. */
#pragma once

#include "loading.h"

/* Copies the snapshot's events to the process, and its nested waits to their holders' sites. The
 * sites must have been loaded. */
void load_timeline(struct loading *loading);

/* Appends an event for a wait that is still in progress. */
void add_wait_to_timeline(struct loading *loading, const struct wait *wait,
                          const struct recorded_wait *recorded);

/* Lists each event at its site, and finds the hot members of each object. `groups_of_waits` has the
 * recorded group of each appended wait. The timeline must not grow afterwards. */
void attach_timeline(struct loading *loading, const GPtrArray *groups_of_waits);
