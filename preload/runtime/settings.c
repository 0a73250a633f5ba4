#include "settings.h"

#include <string.h>

#include "annotate.h"
#include "glibc.h"
#include "kernel.h"
#include "loader.h"
#include "locks/core/seats.h"
#include "output.h"
#include "thread.h"

struct settings settings;
static char message_buffer[2048];

/* Puts the working folder before a relative path. Returns where `path` starts in the result. */
static size_t make_absolute(char absolute[PATH_MAX], struct span path) {
  if (!path.length) return 0;
  long folder = path.start[0] == '/' ? 0 : kernel(getcwd, absolute, PATH_MAX - path.length - 1);
  size_t start = folder > 0 ? (size_t)folder : 0;
  if (start) absolute[start - 1] = '/';
  struct text rest = text_in(absolute + start, PATH_MAX - start);
  text_add_bytes(&rest, path.start, path.length);
  return start;
}

char *const *settings_environment(void) {
  static char *const empty[] = {NULL};
  /* A setuid program must not write where its user says. */
  if (glibc.getauxval(AT_SECURE)) return empty;
  if (environ) return environ;
  return loader_first_environment() ? loader_first_environment()
                                    : empty; /* libc has not started yet */
}

void settings_load(void) {
  struct text message = TEXT_IN(message_buffer);
  if (!config_parse(settings_environment(), &settings.config, &message)) {
    output_to_stderr(&message);
    (void)kernel(exit_group, 2);
  }
  const unsigned *value = settings.config.value;
  settings.lock = &lock_registry[value[OPTION_LOCK]];
  settings.is_helper = settings.config.first_pid && settings.config.first_pid != process.pid;
  settings.checking = config_variable(settings_environment(), CHECK_VARIABLE) &&
                      settings.config.path[OPTION_RECORD].length;
  settings.counting = value[OPTION_STATS] != STATS_OFF && !settings.checking;
  settings.shaking = value[OPTION_SHAKE] != NO_SEED;
  bool watching = settings.counting || settings.checking || settings.shaking;
  settings.only_counting = settings.counting && !under_valgrind && !settings.shaking;
  settings.sampling = value[OPTION_STATS] != STATS_FULL;
  settings.observed = watching || under_valgrind;
  settings.untouched = settings.lock->glibc && !watching;
  settings.semaphores =
      value[OPTION_SEM] == SEM_LOCK && settings.lock->glibc ? SEM_PTHREAD : value[OPTION_SEM];
  settings.forward_semaphores = !watching && settings.semaphores == SEM_PTHREAD;
  settings.forward_rwlocks = !watching && value[OPTION_RWLOCK] == RWLOCK_PTHREAD;
  settings.counts_glibcs_rwlocks = settings.only_counting && value[OPTION_RWLOCK] == RWLOCK_PTHREAD;
  settings.forward_barriers = !watching && value[OPTION_BARRIER] == BARRIER_PTHREAD;
  settings.forward_spinlocks = !watching;
  settings.log_pattern_start = make_absolute(settings.log_path, settings.config.path[OPTION_LOG]);
  (void)make_absolute(settings.record_path, settings.config.path[OPTION_RECORD]);
  const char *run_socket = config_variable(settings_environment(), RUN_SOCKET_VARIABLE);
  if (run_socket && strlen(run_socket) == sizeof settings.run_socket)
    memcpy(&settings.run_socket, run_socket, sizeof settings.run_socket);

  seat_limit = value[OPTION_SEATS];
  wait_tuning.policy = value[OPTION_WAIT];
  wait_tuning.delay_ns = (uint64_t)value[OPTION_DELAY_US] * 1000;
}

void settings_warn(void) {
  char *warnings = message_buffer;
  if (*warnings)
    output_to_stderr(&(struct text){.bytes = warnings, .length = span_of(warnings).length});
}
