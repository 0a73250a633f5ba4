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
};

/* With `recordings`, statistics are on and go to that folder. Leaves no process behind. */
struct trial run_trial(const struct plan *plan, const struct point *point,
                       const struct contender *contender, const char *recordings);
void trial_clear(struct trial *trial);
