/* The requests for locks that a recording has: who asked for which, while holding which others. */
#pragma once

#include "threads.h"

/* One lock call that could have blocked. `link` has the lock, and its parents are the held locks.
 */
struct request {
  const struct recorded_link *link;
  const struct recorded_segment *segment; /* NULL for a thread that is blocked in it right now */
  uint32_t tid;
  const struct outer_locks *outer_locks;
  const struct recorded_segment *lender; /* its thread, if that holds outer locks for others */
};

/* Returns a struct request for each request that could have blocked. Those of folded links are
 * included only `with_folded`. */
GArray *find_requests(struct snapshot *snapshot, const struct threads *threads, bool with_folded);

/* Renumbers the locks of every class that has been folded, so that each such class is one lock.
 * Returns false, having changed nothing, if none has been. */
bool merge_folded_classes(struct snapshot *snapshot);
