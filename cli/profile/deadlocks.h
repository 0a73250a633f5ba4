/* Whether the waits in progress can ever end. */
#pragma once

#include "blockers.h"

/* As find_waiting(), with each thread judged. A cycle may pass through several processes. */
GHashTable *find_hangs(const GPtrArray *snapshots);

static inline const struct waiting *waiting_in(GHashTable *hangs, const struct snapshot *snapshot) {
  return g_hash_table_lookup(hangs, snapshot);
}

enum certainty hang_in(GHashTable *hangs, const struct snapshot *snapshot);
