/* Judges whether the waits in progress can ever end. Both the reports and the watch over a running
 * program use it. */
#pragma once

#include "blockers.h"

/* Returns the table of find_waiting(), with each thread's `hang` and `in_cycle` set. A cycle may
 * pass through several processes. The caller frees the table. */
GHashTable *find_hangs(const GPtrArray *snapshots);

/* Returns one snapshot's waits from that table. */
static inline const struct waiting *waiting_in(GHashTable *hangs, const struct snapshot *snapshot) {
  return g_hash_table_lookup(hangs, snapshot);
}

/* Returns the surest hang among the threads of one snapshot. */
enum certainty hang_in(GHashTable *hangs, const struct snapshot *snapshot);
