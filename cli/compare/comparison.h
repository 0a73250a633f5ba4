/* What `swaplock compare` is asked to do, and what it finds. */
#pragma once

#include "cli/profile/profile.h"
#include "config/options.h"
#include "metric.h"
#include "verdict.h"

/* A lock, with any designs that differ from the default. */
struct contender {
  char *name;                        /* "native", "ttas" or "ttas+rwlock=fair" */
  const char *options[OPTION_COUNT]; /* all NULL for native */
};

static inline bool is_native(const struct contender *contender) {
  return !contender->options[OPTION_LOCK];
}

struct plan {
  char **command;
  const char *client, *ready, *prepare, *cleanup; /* shell commands, or NULL */
  GPtrArray *contenders;                          /* native first */
  char *parameter, **parameter_values;            /* of the sweep; NULL without one */
  unsigned runs, warm_ups;
  double timeout;                          /* 0: derive it from the native run */
  struct metric *metric;                   /* NULL: wall time */
  bool direction_given, direction_guessed; /* of the metric, by a flag; by its unit */
  bool lower_is_better, check_output, show_output;
};

struct run {
  double value; /* the metric, or wall time in nanoseconds */
  double wall_ns, cpu_ns, switches, peak_bytes;
};

enum status { STATUS_OK, STATUS_FAILED, STATUS_TIMEOUT };

/* From the run with statistics on. */
struct contention {
  const char *why_missing; /* some process, or NULL */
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

struct point {
  const char *value;  /* of the parameter, or NULL */
  GPtrArray *results; /* native first, until they are ranked */
  struct result *native;
  double timeout;
  char *native_output; /* its checksum */
  bool output_varies;  /* even without the library */
};

struct comparison {
  struct plan plan;
  GPtrArray *points;
  GPtrArray *warnings;
  int interrupted_by; /* a signal, or 0 */
};

/* Runs everything, and stops early if interrupted. */
void measure(struct comparison *comparison);

/* Fills in the estimates and the warnings, and ranks each point's results, best first. */
void judge(struct comparison *comparison);

/* The best result that is surely faster than native and did nothing wrong, or NULL. */
const struct result *winner_of(const struct point *point);

/* The median of one field of struct run, or NaN. */
double median_of_runs(const struct result *result, size_t field_offset);
#define MEDIAN(result, field) median_of_runs(result, offsetof(struct run, field))

/* The geometric mean of the measured values. Two of these have the ratio that the speedup shows. */
double mean_value(const struct result *result);

/* The words with the parameter's value put in. */
char **command_at(const struct plan *plan, const struct point *point);
