/* The processes of one run. */
#pragma once

#include "cli/recording/file.h"
#include "process.h"

struct profile {
  GPtrArray *processes; /* those that have used a lock or the like */
  GPtrArray *notes;     /* about the others, and about those that are missing */
  unsigned unreadable;  /* recordings, each of which has been complained of */
};

struct profile profile_new(void);
struct profile profile_load(const GPtrArray *files);
void profile_free(struct profile profile);

/* All objects that are locks, or all that are not, longest wait first. */
GPtrArray *profile_ranking(struct profile profile, bool locks);
