/* A holder may be slow only because it is waiting for another lock. This records such nested waits
 * (see struct nested_wait_entry), so that a report can follow the blame to the real culprit. */
#pragma once

#include "samples.h"

/* Shorter waits and holds than this are not worth following. */
enum { SHORTEST_NESTED_NS = 20000 };

/* Remembers that the thread has waited for a lock at `site`, for the `ns` up to `end`. */
void nested_waits_note(const struct object_stats *stats, uint32_t site, uint64_t end, uint64_t ns);

/* Records how much of the blame arose during the thread's own recent waits. Call it as a hold ends.
 * The span of the blame must lie within the hold. */
void nested_waits_blame(struct blame blame);

/* Resets the calling thread as it starts. */
void nested_waits_start_thread(void);
