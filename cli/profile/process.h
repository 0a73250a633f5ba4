/* Builds a struct process from a snapshot. The steps are in threads.c, objects.c, timeline.c,
 * waits.c and notes.c. */
#pragma once

#include "model.h"

/* Returns a new process, which does not depend on the snapshot's memory. `hangs` is from
 * find_hangs(), over a list that includes this snapshot. */
struct process *process_load(const struct snapshot *snapshot, GHashTable *hangs);

/* Frees a struct process. */
void process_free(void *process);
