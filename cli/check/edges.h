/* The graph of locks: which was asked for while which was held. Threads play no part in it. */
#pragma once

#include "requests.h"

/* All requests for one lock, from one stack, with the same locks held. */
struct order {
  const struct request *requests; /* by the place of their segments */
  uint32_t count;
};

/* One lock was held during an order's requests for another. Locks are numbered from 0 here. */
struct edge {
  const struct recorded_link *held, *asked;
  struct order order;
  uint32_t from, to;
  uint32_t component;   /* every cycle stays within one */
  uint32_t only_thread; /* not 0 if a single thread, which has no peers, made all the requests */
};

/* Returns the edges that lie on a cycle, sorted by component, then by `from`, then by
 * `only_thread`. It sorts `requests`, into which they point. `vertices` gets the number of locks,
 * and `complete` is cleared if there were too many edges. */
GArray *find_edges(GArray *requests, struct threads *threads, uint32_t *vertices, bool *complete);
