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

/* In the order of their options' choices. */
enum stats_level { STATS_OFF, STATS_ON, STATS_FULL };
enum semaphore_design { SEM_LOCK, SEM_FIFO, SEM_BINARY, SEM_PTHREAD };
enum rwlock_design { RWLOCK_PTHREAD, RWLOCK_READERS, RWLOCK_WRITERS, RWLOCK_FAIR };
enum barrier_design { BARRIER_PTHREAD, BARRIER_TURNSTILE };

#define LARGEST_SEED 4294967294U
#define NO_SEED (LARGEST_SEED + 1)

enum option_type { TYPE_LOCK, TYPE_CHOICE, TYPE_NUMBER, TYPE_PATH };
enum { LONGEST_PATH = 3800 }; /* leaves room below PATH_MAX for a file name */

struct option_spec {
  const char *variable, *help;
  const char *choices[5];
  enum option_type type;
  unsigned preset, least, most;
};
extern const struct option_spec option_specs[OPTION_COUNT];

struct config {
  unsigned value[OPTION_COUNT];       /* a number, or an index into the choices or the registry */
  struct span path[OPTION_COUNT];     /* points into the environment; empty if unset */
  unsigned first_pid, inherited_lock; /* from TREE_VARIABLE; the pid is 0 without it */
};

/* The library sets this for the programs below it, to "PID:LOCK": the first process that it was
 * loaded into, and the lock in force. */
#define TREE_VARIABLE "_SWAPLOCK_TREE"

/* `swaplock check` sets this: "order", and then for each place to pause " HELD:ASKED", which are
 * the signatures of two stacks. The signatures of the two locks may follow, as ":HELD:ASKED". */
#define CHECK_VARIABLE "_SWAPLOCK_CHECK"

/* NULL if the variable is unset. */
const char *config_variable(char *const *environment, const char *variable);

/* The name of an option's choice, or NULL past the last. */
const char *option_choice(enum option_id option, unsigned index);

/* Parses one value. On failure, `message` blames `source`, which is a variable or a flag. */
bool option_parse(enum option_id option, const char *source, const char *typed, unsigned *value,
                  struct text *message);

/* On failure `message` has one line. On success it has a warning line for each unknown variable. */
bool config_parse(char *const *environment, struct config *config, struct text *message);
