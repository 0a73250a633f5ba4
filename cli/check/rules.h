/* Decides from the locks alone whether edges can block one another, and be taken at once. The test
 * of common locks is that of Goodlock (Bensalem and Havelund, 2005). */
#pragma once

#include "edges.h"

struct rules {
  GHashTable *written; /* the numbers of the locks whose readers yield, and that have a writer */
  bool lets_readers_in_again;
  uint64_t work; /* how much the search has done so far */
};

struct rules rules_for(const struct snapshot *snapshot);

/* Returns whether the request of `asker` has to wait for the hold of `holder`, which is on the same
 * lock. It need not if both only read. */
bool is_blocked_by(const struct rules *rules, const struct edge *asker, const struct edge *holder);

/* Returns whether a thread that reads a lock again can be blocked, by a writer that came between.
 */
bool blocks_itself(const struct rules *rules, const struct edge *edge);

/* Returns whether two threads can be at these edges at once, because they hold no lock in common.
 */
bool can_coincide(struct rules *rules, const struct edge *a, const struct edge *b);
