/* Names for recorded groups, the same from run to run. */
#pragma once

#include "cli/recording/snapshot.h"

struct group_name {
  const char *name;
  const char *identity; /* the same for groups that a user would take for one object */
};

/* One for each of the snapshot's groups. Free it. `notes` is told of files that have no names. */
struct group_name *name_groups(const struct snapshot *snapshot, GPtrArray *notes);

/* As in "shards[37]", for the lock at an address in a group of globals. NULL for any other. */
const char *name_member(const struct recorded_group *group, uint64_t address,
                        uint64_t locks_in_all);
