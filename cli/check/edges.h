/* The lock orders that could be part of a cycle. */
#pragma once

#include "cli/recording/snapshot.h"

/* A thread held one lock, and asked for another. Locks are numbered from 0 here. */
struct edge {
  const struct recorded_link *held, *asked;
  uint32_t from, to;
  uint32_t component; /* every cycle stays within one */
  uint32_t thread, tid;
};

/* A link that blocks, and who asked for it. */
struct request {
  const struct recorded_link *link;
  uint32_t thread, tid;
};

/* Sorted by component, then by `from`, then by thread. `complete` is cleared if there were too
 * many. */
GArray *find_edges(const GPtrArray *links, const GArray *requests, bool *complete);
