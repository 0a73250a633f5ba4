/* swaplock shake: reruns a command with random delays, until a run fails or hangs. */
#include <math.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/exports.h"
#include "common/flags.h"
#include "common/interrupts.h"
#include "common/json.h"
#include "common/printable.h"
#include "common/progress.h"
#include "common/quoting.h"
#include "shake/attempt.h"

enum { RUNS, TIMEOUT, SEED, ALLOW_INCOMPLETE, EXPORT_JSON };

static const struct flag flags[] = {
    [RUNS] = {"runs", "N", "give up after this many shaken runs (default: 200)"},
    [TIMEOUT] = {"timeout", "SECONDS",
                 "a run that takes longer has hung (default: 10 plain runs and 10 s)"},
    [SEED] = {"seed", "N", "the first run's seed; each later run adds 1 (default: random)"},
    [ALLOW_INCOMPLETE] = {"allow-incomplete", NULL,
                          "do not exit with 67 when nothing could be shaken"},
    [EXPORT_JSON] = {"export-json", "FILE", "also write the result as JSON; - is stdout"},
    {0}};

enum { SHAKE_FORMAT = 1, USUAL_RUNS = 200, MOST_RUNS = 100000000 };

/* After a find, the seed and the plain command are run again, within these limits. */
enum { MOST_REPEATS = 10, FEWEST_REPEATS = 2, SECONDS_FOR_REPEATS = 3, PLAIN_REPEATS = 3 };

struct hunt {
  char **words;
  double timeout;
  unsigned runs; /* with delays, up to the first failure */
  json_t *failures;
  bool fails_unshaken, shook_nothing;
  int stop_signal;
};

static struct attempt run_once(struct hunt *hunt, unsigned seed) {
  struct attempt attempt = attempt_run(hunt->words, seed, hunt->timeout);
  if (attempt.ending == INTERRUPTED) hunt->stop_signal = attempt.stop_signal;
  return attempt;
}

static bool fails_once(struct hunt *hunt, unsigned seed) {
  struct attempt attempt = run_once(hunt, seed);
  bool failed = attempt_failed(&attempt);
  attempt_clear(&attempt);
  return failed;
}

static char *describe_failure(const struct hunt *hunt, const struct attempt *attempt) {
  if (attempt->ending == DEADLOCKED) return g_strdup("hung");
  if (attempt->ending == TIMED_OUT)
    return g_strdup_printf("had not ended after %.3g s", hunt->timeout);
  g_autofree char *status = describe_status(attempt->status);
  return g_strconcat("failed with ", status, NULL);
}

/* Returns the status to exit with. It is never that of a find. */
static int report_plain_failure(struct hunt *hunt, const struct attempt *attempt,
                                const char *remark) {
  g_autofree char *failure = describe_failure(hunt, attempt);
  attempt_show(stderr, attempt);
  complain("the command %s with no delays at all%s, so this is no find of shaking.", failure,
           remark);
  if (!input_is_rewound())
    complain("its stdin was empty. To give every run the same input, redirect stdin from a file.");
  hunt->fails_unshaken = true;
  if (attempt_hung(attempt)) return EXIT_TIMEOUT;
  int status = attempt_exit_status(attempt);
  return status == EXIT_FOUND || status == EXIT_CANNOT_TELL ? EXIT_FAILURE : status;
}

static void print_ways_to_repeat(const struct hunt *hunt, unsigned seed, const char *timeout) {
  g_autofree char *command = shell_words(hunt->words), *safe = printable(command);
  g_autofree char *limit = timeout ? g_strdup_printf(" --timeout %g", hunt->timeout) : g_strdup("");
  fprintf(stderr,
          "To try that seed again:\n  swaplock shake --seed %u --runs 1%s -- %s\n"
          "The same by hand, as for a debugger:\n"
          "  LD_PRELOAD=$(swaplock --print-library) SWAPLOCK_SHAKE=%u %s\n",
          seed, limit, safe, seed, safe);
}

/* An earlier run may have left something behind that makes every later one fail. */
static bool now_fails_unshaken(struct hunt *hunt) {
  for (unsigned i = 0; i < PLAIN_REPEATS; i++) {
    progress_set("run %u failed; trying again without delays", hunt->runs);
    if (!fails_once(hunt, NO_SEED)) return false;
  }
  return true;
}

static void record_find(struct hunt *hunt, const struct attempt *find, const char *timeout) {
  unsigned repeats = 0, failures = 0;
  for (double end = now_seconds() + SECONDS_FOR_REPEATS;
       repeats < MOST_REPEATS && (repeats < FEWEST_REPEATS || now_seconds() < end) &&
       !hunt->stop_signal;) {
    progress_set("run %u failed; trying its seed again", hunt->runs);
    failures += fails_once(hunt, find->seed);
    repeats += !hunt->stop_signal;
  }
  progress_end();
  g_autofree char *failure = describe_failure(hunt, find);
  complain("run %u, with seed %u, %s.", hunt->runs, find->seed, failure);
  attempt_show(stderr, find);
  if (repeats)
    complain("that seed failed again in %u of %u tries. A seed repeats the delays, but not the "
             "kernel's own choices.",
             failures, repeats);
  print_ways_to_repeat(hunt, find->seed, timeout);
  (void)json_array_append_new(
      hunt->failures,
      json_pack("{sI so? sb ss? si si}", "seed", as_json_int(find->seed), "status",
                attempt_hung(find) ? NULL : json_integer(attempt_exit_status(find)), "hang",
                attempt_hung(find), "explanation", attempt_hung(find) ? find->hang : NULL,
                "repeats", (int)repeats, "repeats_failed", (int)failures));
}

static int run_shaken(struct hunt *hunt, unsigned most_runs, unsigned seed, const char *timeout) {
  for (; hunt->runs < most_runs && !hunt->stop_signal; seed = seed == LARGEST_SEED ? 0 : seed + 1) {
    progress_set("shaking, run %u of %u", hunt->runs + 1, most_runs);
    struct attempt attempt = run_once(hunt, seed);
    hunt->runs += !hunt->stop_signal;
    if (!attempt_failed(&attempt)) {
      attempt_clear(&attempt);
    } else if (now_fails_unshaken(hunt)) {
      progress_end();
      return report_plain_failure(hunt, &attempt, " once it had been run before");
    } else {
      record_find(hunt, &attempt, timeout);
      return EXIT_FOUND;
    }
  }
  progress_end();
  complain("no failure in %u shaken run%s. That does not prove that there can be none.", hunt->runs,
           hunt->runs == 1 ? "" : "s");
  return EXIT_SUCCESS;
}

static int refuse_to_shake(struct hunt *hunt, const struct attempt *plain, bool is_allowed) {
  FOR_EACH (char, reason, plain->unseen) complain("%s.", reason);
  complain("there is nothing to shake: no process that swaplock could enter has both threads and "
           "their synchronisation calls.");
  hunt->shook_nothing = true;
  return is_allowed ? EXIT_SUCCESS : EXIT_CANNOT_TELL;
}

static int shake(const char **values, char **operands) {
  unsigned most_runs = values[RUNS] ? flag_count("--runs", values[RUNS], 1, MOST_RUNS) : USUAL_RUNS;
  unsigned seed = values[SEED] ? flag_option("--seed", values[SEED], OPTION_SHAKE)
                               : (unsigned)g_random_int_range(0, 1000000000);
  struct hunt hunt = {operands,
                      values[TIMEOUT] ? flag_seconds("--timeout", values[TIMEOUT]) : INFINITY,
                      .failures = json_array()};
  children_begin();
  struct export *export = export_open(values[EXPORT_JSON]);
  progress_begin();
  progress_set("running it once without delays");
  struct attempt plain = run_once(&hunt, NO_SEED);
  int status = EXIT_SUCCESS;
  if (plain.ending != ENDED || plain.status || !plain.can_be_shaken) progress_end();
  if (attempt_failed(&plain)) {
    status = report_plain_failure(&hunt, &plain, "");
  } else if (plain.ending == ENDED && !plain.can_be_shaken) {
    status = refuse_to_shake(&hunt, &plain, values[ALLOW_INCOMPLETE]);
  } else if (plain.ending == ENDED) {
    if (!values[TIMEOUT]) hunt.timeout = 10 * plain.seconds + 10;
    status = run_shaken(&hunt, most_runs, seed, values[TIMEOUT]);
    if (!status)
      FOR_EACH (char, reason, plain.unseen) complain("not all was shaken: %s.", reason);
  }
  if (export)
    print_json(export_begin(export),
               json_pack("{si sI so sb sb}", "format", SHAKE_FORMAT, "runs", as_json_int(hunt.runs),
                         "failures", hunt.failures, "fails_without_delays", hunt.fails_unshaken,
                         "nothing_to_shake", hunt.shook_nothing));
  if (export && !export_finish(export)) return EXIT_FAILURE;
  if (!hunt.stop_signal) return status;
  die_by_signal(hunt.stop_signal);
  return 128 + hunt.stop_signal;
}

const struct command shake_command = {
    "shake",
    "-- COMMAND...",
    "Rerun a test with random delays, until its rare failure shows",
    "  swaplock shake -- ./test\n"
    "  swaplock shake --runs 1000 --timeout 30 -- make check\n"
    "  swaplock shake --seed 4711 --runs 1 -- ./test\n",
    flags,
    true,
    shake};
