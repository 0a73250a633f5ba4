/* The configuration in force. It is fixed at start-up, and children of fork inherit it. */
#pragma once

#include <limits.h>

#include "config/options.h"
#include "config/run_socket.h"
#include "locks/registry.h"

struct settings {
  struct config config;
  const struct lock_entry *lock;
  bool is_helper;     /* it was started by another program under the library */
  bool counting;      /* statistics are on */
  bool checking;      /* lock orders are recorded instead */
  bool shaking;       /* threads are delayed at random */
  bool only_counting; /* statistics are on, with neither valgrind nor shaking */
  bool sampling;      /* statistics may be estimates: the level is not `full` */
  bool observed;      /* an observer or valgrind wants to hear of each call */
  bool untouched;     /* glibc's lock and no statistics: calls are only forwarded */
  enum semaphore_design semaphores;
  /* Whether these calls go straight to glibc. They are false until start-up, so that an entry point
   * needs no other test before it forwards. */
  bool forward_semaphores, forward_rwlocks, forward_barriers, forward_spinlocks;
  bool counts_glibcs_rwlocks; /* only_counting, and the rwlocks are glibc's */
  /* These paths are absolute, so that they survive chdir. They are empty if unset. */
  char log_path[PATH_MAX], record_path[PATH_MAX];
  size_t log_pattern_start;     /* where the user's part of log_path begins */
  struct run_socket run_socket; /* zeros if there is none */
};
extern struct settings settings __attribute__((visibility("hidden")));

/* Fills in `settings` from the environment. On a bad value it says why, and exits with status 2. */
void settings_load(void);

/* Prints the warnings that settings_load() has put aside. */
void settings_warn(void);

static inline const char *setting_name(enum option_id option) {
  return option_choice(option, settings.config.value[option]);
}

/* Returns the environment that settings come from, even before libc has started. In a setuid
 * program it is empty. */
char *const *settings_environment(void);
