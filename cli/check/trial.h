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

/* Runs the program until it ends, deadlocks or times out. In the last two cases the caller must end
 * it. In the first run `target` is NULL, and `output` is the program's stdout. In a confirming run,
 * threads pause before the target's edges, the output is hidden, and Ctrl-C interrupts it. */
struct trial_run run_checked(char **words, const struct cycle *target, enum aim aim, int output,
                             double timeout);
