/* Names the locks that have no symbol, for naming.c. Which thread gets to a lock first is a race,
 * so the name comes from the line that uses it which stands earliest in the source. Where a wrapper
 * gives different locks the same line, its callers tell them apart. */
#pragma once

#include "cli/recording/snapshot.h"

/* Returns a table from group to name, for those of `groups` that have a site with a known stack.
 * The caller frees the table. Files without usable names are reported in `notes`. */
GHashTable *name_by_users(const struct snapshot *snapshot, const GPtrArray *groups,
                          GPtrArray *notes);
