/* One run of the command under `swaplock shake`, with or without delays. */
#pragma once

#include "cli/run/session.h"

struct attempt {
  unsigned seed; /* NO_SEED for a run without delays */
  enum ending ending;
  int status;      /* if it has ENDED */
  int stop_signal; /* that INTERRUPTED it */
  double seconds;
  char *output_path; /* of the file that has its stdout and stderr */
  char *hang;        /* what its threads were waiting for, or NULL */
  /* These two are filled in only for a run without delays. */
  bool can_be_shaken;
  GPtrArray *unseen;
};

/* Runs the command with its output hidden. It leaves none of its processes behind. */
struct attempt attempt_run(char **words, unsigned seed, double timeout);
void attempt_clear(struct attempt *attempt);

static inline bool attempt_hung(const struct attempt *attempt) {
  return attempt->ending == DEADLOCKED || attempt->ending == TIMED_OUT;
}

static inline bool attempt_failed(const struct attempt *attempt) {
  return attempt_hung(attempt) || (attempt->ending == ENDED && attempt->status);
}

/* Its status as a shell would give it. It must have ENDED. */
int attempt_exit_status(const struct attempt *attempt);

/* Shows its output, and then the explanation of its hang. */
void attempt_show(FILE *out, const struct attempt *attempt);
