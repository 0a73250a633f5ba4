/* Reads one side of `swaplock diff`: what each lock and each of its culprits cost, as shares of
 * thread time. It works from the report's JSON, so that recordings and exports are read alike. */
#pragma once

#include "cli/profile/coverage.h"

struct lock_tally {
  double share;
  GHashTable *culprits; /* each one's share as a double, by the name of its function */
};

struct run_tally {
  double duration_ns, share;
  struct coverage coverage;
  bool has_processes;
  bool ends_abruptly; /* its first process did not call exit() */
  GHashTable *locks;  /* struct lock_tally, by a name that outlasts a rebuild */
};

/* Reads a folder of recordings, one recording, or a report's JSON. Fails if `path` is none of
 * these. The tables' keys are from keep_text(), so those of two runs can be compared as
 * pointers. */
struct run_tally tally_of_run(const char *path);
