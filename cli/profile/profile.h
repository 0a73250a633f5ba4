/* Loads the recordings and samples of one run into a profile, which has a struct process for each.
 * Every report starts here, and cli/findings/ draws the conclusions. */
#pragma once

#include "cli/recording/file.h"
#include "coverage.h"
#include "process.h"

struct profile {
  GPtrArray *processes; /* those that used a lock or were sampled, oldest first */
  GPtrArray *notes;     /* about the others, and about those that are missing */
  struct coverage coverage;
  unsigned unreadable; /* how many files could not be read */
  uint64_t origin_ns;  /* when the earliest process started */
  bool is_window;      /* it covers part of the run, so its figures are estimates */
};

/* Part of a run, in times since the profile's `origin_ns`. */
struct window {
  uint64_t from_ns, to_ns;
};

/* Returns an empty profile. */
struct profile profile_new(void);

/* Loads the recordings and sample files at these paths. A file that cannot be read is reported on
 * stderr, and counted in `unreadable`. The caller calls profile_free(). */
struct profile profile_load(const GPtrArray *files);

/* Does the same for part of the run, or for all of it if `window` is NULL. Fails if the window
 * starts past the end, or a recording has no timeline. */
struct profile profile_load_window(const GPtrArray *files, const struct window *window);
void profile_free(struct profile profile);
