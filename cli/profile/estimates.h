/* Makes one object's sampled figures agree with its exact ones. Each array holds the struct figures
 * of some of the object's sites, which are changed in place. */
#pragma once

#include "cli/common/arrays.h"
#include "cli/recording/figures.h"

/* Scales the blame so that it adds up to the time waited. `reading` has the sites that hold the
 * lock in shared mode, and `exclusive` the others. */
void share_out_blame(const GPtrArray *exclusive, const GPtrArray *reading);

/* Scales down the sampled part of the time held, if the whole is more than is possible. */
void limit_time_held(const GPtrArray *sites, uint64_t possible_ns);
