/* The one table of environment variables, and its parser. Allocates nothing. */
#pragma once

#include "names.h"
#include "text.h"

enum option_id {
  OPTION_LOCK,
  OPTION_WAIT,
  OPTION_STATS,
  OPTION_LOG,
  OPTION_RECORD,
  OPTION_RECORD_MB,
  OPTION_SEATS,
  OPTION_UNSAFE,
  OPTION_DELAY_US,
  OPTION_SEM,
  OPTION_RWLOCK,
  OPTION_BARRIER,
  OPTION_SHAKE,
  OPTION_COUNT,
};

/* Each of these enums is in the same order as the `choices` of its option in option_specs. */
enum stats_level { STATS_OFF, STATS_ON, STATS_FULL };
enum semaphore_design { SEM_LOCK, SEM_FIFO, SEM_BINARY, SEM_PTHREAD };
enum rwlock_design { RWLOCK_PTHREAD, RWLOCK_READERS, RWLOCK_WRITERS, RWLOCK_FAIR };
enum barrier_design { BARRIER_PTHREAD, BARRIER_TURNSTILE };

#define LARGEST_SEED 4294967294U
#define NO_SEED (LARGEST_SEED + 1)

enum option_type { TYPE_LOCK, TYPE_CHOICE, TYPE_NUMBER, TYPE_PATH };
enum { LONGEST_PATH = 3800 }; /* leaves room below PATH_MAX for a file name */

/* One environment variable. `preset` is its default, and `least` and `most` bound a number. */
struct option_spec {
  const char *variable, *help;
  const char *choices[5];
  enum option_type type;
  unsigned preset, least, most;
};
extern const struct option_spec option_specs[OPTION_COUNT];

/* The values of all options, indexed by enum option_id. */
struct config {
  unsigned value[OPTION_COUNT];       /* a number, or an index into the choices or the registry */
  struct span path[OPTION_COUNT];     /* points into the environment; empty if unset */
  unsigned first_pid, inherited_lock; /* from TREE_VARIABLE; the pid is 0 without it */
};

/* The library sets this variable for the programs that it starts, to "PID:LOCK": the first process
 * that the library was loaded into, and the lock in force. */
#define TREE_VARIABLE "_SWAPLOCK_TREE"

/* `swaplock check` sets this variable to "order". For each place where a thread is to pause (see
 * preload/order/pauses.h) it adds " HELD:ASKED": the signatures of the stack that took one lock and
 * of the stack that asks for the next. The signatures of the two locks may follow, as
 * ":HELD:ASKED". */
#define CHECK_VARIABLE "_SWAPLOCK_CHECK"

/* Returns the value of a variable in `environment`, or NULL if it is unset. */
const char *config_variable(char *const *environment, const char *variable);

/* Returns the name of an option's choice, or NULL if `index` is past the last. */
const char *option_choice(enum option_id option, unsigned index);

/* Parses one value. If it is bad, this returns false and adds an error to `message`. The error
 * names `source`, the variable or flag that the value came from. */
bool option_parse(enum option_id option, const char *source, const char *typed, unsigned *value,
                  struct text *message);

/* Reads every option from `environment`. On failure it returns false, and `message` has one line
 * that says why. On success `message` has a line for each warning, such as an unknown variable. */
bool config_parse(char *const *environment, struct config *config, struct text *message);
