/* Names for recorded groups and stacks. Where a file's names cannot be had, `notes` is told why. */
#pragma once

#include "cli/recording/snapshot.h"
#include "symbols.h"

/* A stack's frames, without the wrappers at one end or the start-up code at the other. */
GPtrArray *frames_of(const struct recorded_stack *stack, GPtrArray *notes);

struct group_name {
  const char *name;
  const char *identity; /* the same for groups that a user would take for one object */
};

/* One for each of the snapshot's groups. Free it. */
struct group_name *name_groups(const struct snapshot *snapshot, GPtrArray *notes);
