/* One run of the program, or of the server and its client, under one contender. */
#pragma once

#include "comparison.h"

struct trial {
  enum status status;
  char *reason;
  bool user_error; /* so no other lock would fare better */
  struct run run;
  char *checksum;   /* of its stdout, with --check-output */
  char *error_tail; /* the last of its stderr, if it failed */
  int interrupted_by;
  bool suspended; /* this command was stopped meanwhile, so the times mean nothing */
};

/* With `recordings`, statistics are on and go to that folder. Leaves no process behind. */
struct trial run_trial(const struct plan *plan, const struct point *point,
                       const struct contender *contender, const char *recordings);
/* Whether --ready succeeds with no server running. */
bool ready_without_server(const struct plan *plan, const struct point *point);

void trial_clear(struct trial *trial);
