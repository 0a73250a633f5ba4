/* One side of a diff: what each lock and each of its culprits cost, as shares of thread time. */
#pragma once

#include "cli/common/messages.h"

struct lock_tally {
  const char *title;
  double share, wait_ns;
  GHashTable *culprits; /* double, by function */
};

struct run_tally {
  double duration_ns, share;
  GHashTable *locks; /* struct lock_tally, by a name that outlasts a rebuild */
};

/* From recordings, or from a report's JSON. It fails with a message if it is neither. */
struct run_tally tally_of_run(const char *path);
