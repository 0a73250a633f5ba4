/* One run of the program under the check. */
#pragma once

#include "cli/run/session.h"
#include "cycle.h"

struct trial_run {
  struct session session;
  enum ending ending;
  int status;           /* if it has ENDED */
  GPtrArray *deadlocks; /* the real ones, if it has DEADLOCKED */
};

/* With a `target`, threads pause before that cycle's edges, and the output is hidden. Whatever
 * happens, a program that has not ENDED is still there. */
struct trial_run run_checked(char **words, const struct cycle *target, double timeout);
