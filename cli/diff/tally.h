/* One side of a diff: what each lock and each of its culprits cost, as shares of thread time. */
#pragma once

#include "cli/profile/coverage.h"

struct lock_tally {
  double share;
  GHashTable *culprits; /* double, by function */
};

struct run_tally {
  double duration_ns, share;
  struct coverage coverage;
  bool has_processes;
  bool ends_abruptly; /* its first process did not call exit() */
  GHashTable *locks;  /* struct lock_tally, by a name that outlasts a rebuild */
};

/* From recordings, or from a report's JSON. It fails with a message if it is neither. */
struct run_tally tally_of_run(const char *path);
