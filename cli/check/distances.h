/* How far each lock is from the one at which a cycle must close. The search then follows only paths
 * that can get back in time. */
#pragma once

#include "edges.h"

enum { NO_WAY_BACK = UINT32_MAX / 2 };

struct distances;

/* Returns a new table for `count` edges, among locks whose numbers are below `vertices`. */
struct distances *distances_new(const struct edge *edges, unsigned count, uint32_t vertices);
void distances_free(struct distances *distances);

/* Returns the fewest edges that lead from `lock` to `goal` through locks above `goal`, or
 * NO_WAY_BACK. The first call for a goal adds its cost to `*work`. */
uint32_t distance_to(struct distances *distances, uint32_t goal, uint32_t lock, uint64_t *work);
