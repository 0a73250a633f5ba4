/* When the locks themselves let edges be in one another's way. The test of common locks is that of
 * Goodlock (Bensalem and Havelund, 2005). */
#pragma once

#include "edges.h"

struct rules {
  GHashTable *written; /* the numbers of the locks whose readers yield, and that have a writer */
  bool lets_readers_in_again;
  uint64_t work; /* how much the search has done so far */
};

struct rules rules_for(const struct snapshot *snapshot);

/* Whether the one's request waits for the other's hold, on the same lock. */
bool is_blocked_by(const struct rules *rules, const struct edge *asker, const struct edge *holder);

/* The same for an edge from a lock to itself. */
bool blocks_itself(const struct rules *rules, const struct edge *edge);

/* Whether no lock keeps two threads from being at these edges at once. */
bool can_coincide(struct rules *rules, const struct edge *a, const struct edge *b);
