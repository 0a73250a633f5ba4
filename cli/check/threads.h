/* What creating and joining threads says about them: which stretches of their lives could overlap,
 * which ran under a creator's lock, and which run the same code. */
#pragma once

#include "cli/recording/snapshot.h"

/* Locks that `holder` held from before it created a thread until it had joined that thread. */
struct outer_locks {
  const struct recorded_link *chain;
  const struct recorded_segment *holder;
  const struct outer_locks *next; /* those that were held around the holder, in turn */
};

struct threads;

/* The searches below add what they cost to `*work`. */
struct threads *threads_new(const struct snapshot *snapshot, uint64_t *work);
void threads_free(struct threads *threads);

/* Returns whether `early` ends before `late` begins, under every schedule. It is cheapest when
 * successive calls have the same `early`. */
bool precedes(struct threads *threads, const struct recorded_segment *early,
              const struct recorded_segment *late);

/* Returns the locks that were held around the segment's whole thread, or NULL. */
const struct outer_locks *outer_locks_of(const struct threads *threads,
                                         const struct recorded_segment *segment);

/* Returns whether the segment's thread has held locks around another thread. */
bool holds_outer_locks(const struct threads *threads, const struct recorded_segment *segment);

/* Returns whether the thread of `b` runs the same code as that of `a`, as the workers of a pool do.
 */
bool are_alike(const struct threads *threads, const struct recorded_segment *a,
               const struct recorded_segment *b);

/* Returns the number of *peers*: other threads that were alive during the segment and are like its
 * own, and so could have done its work. The count stops at a few dozen. */
unsigned count_peers(struct threads *threads, const struct recorded_segment *segment);
