/* The model checker's driver. docs/verification.md says what it shows.
 *
 *     verify [--states N] [TEXT]     runs the checks whose names contain TEXT */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "search.h"

enum { MOST_SCENARIOS = 1024, DEFAULT_STATES = 600000, STATES_PER_SECOND_AT_WORST = 5000 };
enum { FEWEST_DEPARTURES = 2 };  /* a weaker search proves too little to pass */
enum { EXTRA_FOR_CONTROLS = 5 }; /* they stop as soon as they are caught */
enum { PASSED, FAILED };

const struct scenario *scenario;
static struct scenario scenarios[MOST_SCENARIOS];
static int scenario_count;

struct scenario *add_scenario(struct scenario added, const char *name, const char *situation) {
  if (scenario_count == MOST_SCENARIOS) errx(2, "too many scenarios");
  snprintf(added.name, sizeof added.name, "%s: %s (%d threads)", name, situation, added.threads);
  scenarios[scenario_count] = added;
  return &scenarios[scenario_count++];
}

static int check(uint32_t budget, bool chosen) {
  if (scenario->must_break) budget *= EXTRA_FOR_CONTROLS;
  alarm(budget / STATES_PER_SECOND_AT_WORST + 10);
  wait_tuning.policy = scenario->policy;
  wait_tuning.spins = wait_tuning.settle_polls = scenario->polls;
  wait_tuning.no_thread_stalls = scenario->starvation;
  wait_tuning.pause_ns = INT32_MAX; /* any pause is one step */
  struct verdict verdict = search(budget);
  bool passed = scenario->must_break ? verdict.error && strstr(verdict.error, scenario->must_break)
                                     : !verdict.error && (verdict.departures == EXHAUSTIVE ||
                                                          verdict.departures >= FEWEST_DEPARTURES);
  printf("%-4s %-66s %8u states, ", passed ? "ok" : "FAIL", scenario->name, verdict.states);
  if (verdict.error)
    printf("%s%s\n", scenario->must_break ? "caught: " : "", verdict.error);
  else if (verdict.departures == EXHAUSTIVE)
    puts(passed ? "exhaustive" : "exhaustive, and NOT caught");
  else
    printf("bound: %d departures%s\n", verdict.departures,
           scenario->must_break ? ", and NOT caught" : "");
  if (!passed && scenario->without_fence)
    puts("     That fence may not be needed. docs/adding-a-lock.md says what to do.");
  if (verdict.error && (!passed || chosen || strncmp(scenario->name, "wrong", 5) == 0))
    search_explain();
  return passed ? PASSED : FAILED;
}

static pid_t workers[MOST_SCENARIOS];

static bool next_worker_passes(void) {
  int status, which = 0;
  pid_t worker = wait(&status);
  while (which < scenario_count - 1 && workers[which] != worker) which++;
  if (status && !(WIFEXITED(status) && WEXITSTATUS(status) == FAILED))
    printf("FAIL %s: the checker ended with status %#x\n", scenarios[which].name, status);
  return !status;
}

int main(int argc, char **argv) {
  uint32_t budget = DEFAULT_STATES;
  if (argc > 2 && strcmp(argv[1], "--states") == 0) {
    if (!(budget = strtoul(argv[2], NULL, 10))) errx(2, "--states needs a positive number");
    argv += 2;
  }
  const char *wanted = argv[1] ? argv[1] : "";
  add_lock_scenarios();
  add_sync_scenarios();
  add_rwlock_scenarios();
  add_textbook_scenarios();
  add_mutants();
  add_wrong_algorithms();

  static char buffer[1 << 20]; /* so that each worker's report comes out in one piece */
  setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
  int started = 0, running = 0, passed = 0;
  for (int i = 0; i < scenario_count; i++) {
    if (!strstr(scenarios[i].name, wanted)) continue;
    if (running == sysconf(_SC_NPROCESSORS_ONLN)) {
      passed += next_worker_passes();
      running--;
    }
    fflush(stdout);
    scenario = &scenarios[i];
    if ((workers[i] = fork()) == 0) exit(check(budget, *wanted));
    started++;
    running++;
  }
  while (running--) passed += next_worker_passes();
  if (!started) errx(2, "no check has '%s' in its name", wanted);
  printf("%d passed, %d failed\n", passed, started - passed);
  return passed != started;
}
