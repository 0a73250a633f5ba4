/* Gives each recorded group a name that is the same from run to run: its variable's, or else one
 * from the code that uses it. */
#pragma once

#include "cli/recording/snapshot.h"

struct group_name {
  const char *name;
  const char *identity; /* the same for groups that a user would take for one object */
};

/* Returns an array with a name for each of the snapshot's groups, in their order. The caller frees
 * the array but not the strings. Files without usable names are reported in `notes`. */
struct group_name *name_groups(const struct snapshot *snapshot, GPtrArray *notes);

/* Returns a name such as "shards[37]" for the lock at `address` in a group of globals, or NULL if
 * it lies in no variable. `locks_in_all` is how many locks the variable has. */
const char *name_member(const struct recorded_group *group, uint64_t address,
                        uint64_t locks_in_all);
