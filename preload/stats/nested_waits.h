/* A holder may be slow only because it is waiting for another lock. Its blame is then marked as
 * passed on, and a report follows it to the real culprit. */
#pragma once

#include "samples.h"

enum { SHORTEST_NESTED_NS = 20000 };

/* The thread has waited for `ns`, up to `end`. */
void nested_waits_note(const struct object_stats *stats, uint32_t site, uint64_t end, uint64_t ns);

/* Call as a hold ends. The span of the blame must lie within the hold. */
void nested_waits_blame(struct blame blame);

void nested_waits_start_thread(void);
