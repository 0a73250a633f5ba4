/* What `swaplock compare` is asked to do, and what it finds. measure.c makes the runs, judge.c
 * draws the conclusions, and output.h prints them. */
#pragma once

#include "cli/profile/profile.h"
#include "config/options.h"
#include "metric.h"
#include "verdict.h"

/* One configuration to time: a lock, with any designs of other primitives that differ from the
 * default. The contender "native" is the program without the library. */
struct contender {
  char *name;                        /* "native", "ttas" or "ttas+rwlock=fair" */
  const char *options[OPTION_COUNT]; /* all NULL for native */
};

static inline bool is_native(const struct contender *contender) {
  return !contender->options[OPTION_LOCK];
}

/* What the command line asks for. */
struct plan {
  char **command;
  const char *client, *ready, *prepare, *cleanup; /* shell commands, or NULL */
  GPtrArray *contenders;                          /* native first */
  char *parameter, **parameter_values;            /* of the sweep; NULL without one */
  unsigned runs, warm_ups;
  double timeout;                          /* 0: derive it from the native run */
  struct metric *metric;                   /* NULL: wall time */
  bool direction_given, direction_guessed; /* whether lower is better: by a flag, or by the unit */
  bool lower_is_better, check_output, show_output;
};

/* The measurements of one timed run. */
struct run {
  double value; /* the metric, or wall time in nanoseconds */
  double wall_ns, cpu_ns, switches, peak_bytes;
};

enum status { STATUS_OK, STATUS_FAILED, STATUS_TIMEOUT };

/* The figures from one extra run, with statistics on. */
struct contention {
  const char *why_missing; /* why some process's figures are missing, or NULL */
  bool measured, intercepted;
  uint64_t acquisitions, contended, wait_ns, sleep_ns, wall_ns;
  uint64_t most_overtaken;
  uint32_t threads;
};

/* One contender at one point of the sweep. */
struct result {
  const struct contender *contender;
  enum status status;
  char *reason; /* if it is not STATUS_OK */
  bool output_differs;
  GArray *runs; /* one for each round */
  struct contention contention;
  struct estimate estimate;
};

/* One value of the sweep's parameter, with every contender's result there. Without a sweep there is
 * one point. */
struct point {
  const char *value;  /* of the parameter, or NULL */
  GPtrArray *results; /* native first, until they are ranked */
  struct result *native;
  double timeout;
  char *native_output; /* the checksum of the first native run's output */
  bool output_varies;  /* the output differs between native runs */
};

struct comparison {
  struct plan plan;
  GPtrArray *points;
  GPtrArray *warnings;
  int interrupted_by; /* a signal, or 0 */
};

/* Makes all the runs of the plan, and fills in `points`. It stops early if interrupted, and exits
 * if the first native run fails. */
void measure(struct comparison *comparison);

/* Fills in the estimates and the warnings, and ranks each point's results, best first. */
void judge(struct comparison *comparison);

/* Returns the best result that is surely faster than native and has the same output, or NULL. Call
 * it after judge(). */
const struct result *winner_of(const struct point *point);

/* Returns the median of one field of struct run, or NaN if there are no runs. */
double median_of_runs(const struct result *result, size_t field_offset);
#define MEDIAN(result, field) median_of_runs(result, offsetof(struct run, field))

/* Returns the geometric mean of the measured values. The speedup is the ratio of two such means. */
double mean_value(const struct result *result);

/* Returns the command's words with the point's value put in. The caller calls g_strfreev(). */
char **command_at(const struct plan *plan, const struct point *point);
