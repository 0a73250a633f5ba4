/* One run of the program under the check. */
#pragma once

#include "cli/run/session.h"
#include "cycle.h"

struct trial_run {
  struct session session;
  GPtrArray *deadlocks; /* the real ones, if it has DEADLOCKED */
};

/* With a `target`, threads pause before that cycle's edges, the output is hidden, and a
 * request to stop interrupts the run. Without, `output` is the program's stdout. A program that
 * has not ENDED is still there. */
struct trial_run run_checked(char **words, const struct cycle *target, int output, double timeout);
