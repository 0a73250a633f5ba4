/* Makes one run of the program, or of the server and its client, under one contender, and measures
 * it. measure.c decides the order of these trials. */
#pragma once

#include "comparison.h"

struct trial {
  enum status status;
  char *reason;    /* why it failed or timed out, or NULL */
  bool user_error; /* --prepare or --cleanup failed, so no other lock would fare better */
  struct run run;
  char *checksum;     /* of its stdout, with --check-output */
  char *error_tail;   /* the last of its stderr, if it failed */
  int interrupted_by; /* a signal, or 0 */
  bool suspended;     /* this command was stopped meanwhile, so the times mean nothing */
};

/* Makes the run, and leaves no process behind. If `recordings` is not NULL, statistics are on and
 * go to that folder. The caller calls trial_clear(). */
struct trial run_trial(const struct plan *plan, const struct point *point,
                       const struct contender *contender, const char *recordings);

/* Returns whether --ready succeeds with no server running, which suggests that another server
 * is. */
bool ready_without_server(const struct plan *plan, const struct point *point);

void trial_clear(struct trial *trial);
