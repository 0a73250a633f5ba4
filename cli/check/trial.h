/* One run of the program under the check. */
#pragma once

#include "cli/run/session.h"
#include "cycle.h"

struct trial_run {
  struct session session;
  GPtrArray *deadlocks; /* the real ones, if it has DEADLOCKED */
};

/* Where a confirming run pauses: only with the cycle's very locks, or at its lines with any. */
enum aim { AT_LOCKS, AT_LINES };

/* With a `target`, threads pause before that cycle's edges, the output is hidden, and a
 * request to stop interrupts the run. Without, `output` is the program's stdout. A program that
 * has not ENDED is still there. */
struct trial_run run_checked(char **words, const struct cycle *target, enum aim aim, int output,
                             double timeout);
