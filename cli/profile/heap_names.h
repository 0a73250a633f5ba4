/* Names for locks that have no symbol. Which thread gets to one first is a race, so it is named not
 * by that but by the earliest line, in the order of the source, among all that use it. Where a
 * wrapper gives different locks the same line, its callers tell them apart. */
#pragma once

#include "cli/recording/snapshot.h"

/* Maps those of `groups` that have any site to their names. */
GHashTable *name_by_users(const struct snapshot *snapshot, const GPtrArray *groups,
                          GPtrArray *notes);
