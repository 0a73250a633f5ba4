#include "settings.h"

#include <dlfcn.h>
#include <sched.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "annotate.h"
#include "kernel.h"
#include "locks/core/seats.h"
#include "output.h"
#include "thread.h"

/* How long a waiter polls before it sleeps: about what sleeping and waking would cost. */
enum { SPIN_NS = 1500, YIELDS = 8, SETTLE_NS = 300, CALIBRATION_PAUSES = 32 };

struct settings settings;
static char message_buffer[2048];

static char *const *find_environment(void) {
  static char *const empty[] = {NULL};
  if (getauxval(AT_SECURE)) return empty; /* a setuid program must not write where its user says */
  if (environ) return environ;
  /* Before libc's constructor, it is only on the first stack: argc, argv, NULL, environment. */
  long **stack_end = dlsym(RTLD_DEFAULT, "__libc_stack_end");
  return stack_end ? (char **)*stack_end + **stack_end + 2 : empty;
}

/* Returns where `path` starts in the result. */
static size_t make_absolute(char absolute[PATH_MAX], struct span path) {
  if (!path.length) return 0;
  long folder = path.start[0] == '/' ? 0 : kernel(getcwd, absolute, PATH_MAX - path.length - 1);
  size_t start = folder > 0 ? (size_t)folder : 0;
  if (start) absolute[start - 1] = '/';
  struct text rest = text_in(absolute + start, PATH_MAX - start);
  text_add_bytes(&rest, path.start, path.length);
  return start;
}

/* A pause takes from 1 to 70 ns, depending on the processor. */
static uint32_t measure_pause(void) {
  uint64_t fastest = UINT64_MAX;
  for (int round = 0; round < 3; round++) {
    uint64_t start = host_now();
    for (int i = 0; i < CALIBRATION_PAUSES; i++) cpu_relax();
    uint64_t each = (host_now() - start) / CALIBRATION_PAUSES;
    if (each < fastest) fastest = each;
  }
  return fastest < 2 ? 2 : fastest > 100 ? 100 : (uint32_t)fastest;
}

void settings_count_cpus(void) {
  /* Threads that are each pinned to a CPU of their own can still spin for one another. */
  cpu_set_t mine = {0}, first_threads = {0};
  bool known = kernel(sched_getaffinity, 0, sizeof mine, &mine) > 0;
  (void)kernel(sched_getaffinity, process.pid, sizeof first_threads, &first_threads);
  CPU_OR(&mine, &mine, &first_threads);
  bool parallel = (!known || CPU_COUNT(&mine) > 1) && !under_valgrind;
  relaxed_store(&wait_tuning.spins, parallel ? SPIN_NS / wait_tuning.pause_ns : 0);
}

void settings_load(void) {
  struct text message = TEXT_IN(message_buffer);
  if (!config_parse(find_environment(), &settings.config, &message)) {
    output_to_stderr(&message);
    (void)kernel(exit_group, 2);
  }
  const unsigned *value = settings.config.value;
  settings.lock = &lock_registry[value[OPTION_LOCK]];
  settings.counting = value[OPTION_STATS] != STATS_OFF;
  settings.sampling = value[OPTION_STATS] != STATS_FULL;
  settings.observed = settings.counting || under_valgrind;
  settings.untouched = settings.lock->glibc && !settings.counting;
  settings.semaphores =
      value[OPTION_SEM] == SEM_LOCK && settings.lock->glibc ? SEM_PTHREAD : value[OPTION_SEM];
  settings.forward_semaphores = !settings.counting && settings.semaphores == SEM_PTHREAD;
  settings.forward_rwlocks = !settings.counting && value[OPTION_RWLOCK] == RWLOCK_PTHREAD;
  settings.forward_barriers = !settings.counting && value[OPTION_BARRIER] == BARRIER_PTHREAD;
  settings.forward_spinlocks = !settings.counting;
  settings.log_pattern_start = make_absolute(settings.log_path, settings.config.path[OPTION_LOG]);
  (void)make_absolute(settings.record_path, settings.config.path[OPTION_RECORD]);

  seat_limit = value[OPTION_SEATS];
  wait_tuning.policy = value[OPTION_WAIT];
  wait_tuning.yields = YIELDS;
  wait_tuning.pause_ns = measure_pause();
  wait_tuning.settle_polls = SETTLE_NS / wait_tuning.pause_ns;
  wait_tuning.delay_ns = (uint64_t)value[OPTION_DELAY_US] * 1000;
  settings_count_cpus();
}

void settings_warn(void) {
  char *warnings = message_buffer;
  if (*warnings)
    output_to_stderr(&(struct text){.bytes = warnings, .length = span_of(warnings).length});
}
