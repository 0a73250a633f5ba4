/* swaplock run: runs a program under the library, and reports which lock hurts. cli/run/ watches
 * the program, and cli/report/ prints the result. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/exports.h"
#include "common/flags.h"
#include "common/launch.h"
#include "common/progress.h"
#include "profile/thread_state.h"
#include "report/formats.h"
#include "report/sources.h"
#include "run/announce.h"
#include "run/results.h"
#include "run/service.h"

enum {
  LOCK,
  WAIT,
  SEM,
  RWLOCK,
  BARRIER,
  FULL,
  NO_SAMPLING,
  RECORD,
  TIMEOUT,
  MAX_WAIT,
  FAIL_ON_DEADLOCK,
  ALLOW_INCOMPLETE,
  EXPORT_JSON,
  EXPORT_HTML,
  VALGRIND,
  SYMBOLS,
  DEBUGINFOD,
  ALL
};
static const struct flag flags[] = {
    [LOCK] = {"lock", "NAME", "the lock algorithm (default: $LOCK, or pthread)"},
    [WAIT] = {"wait", "POLICY", "park, yield or spin"},
    [SEM] = {"sem", "DESIGN", "lock, fifo, binary or pthread"},
    [RWLOCK] = {"rwlock", "DESIGN", "pthread, readers, writers or fair"},
    [BARRIER] = {"barrier", "DESIGN", "pthread or turnstile"},
    [FULL] = {"full", NULL, "time every hold and count every overtake, at a higher cost"},
    [NO_SAMPLING] = {"no-sampling", NULL, "do not also sample the program from outside"},
    [RECORD] = {"record", "DIR", "keep the recordings here"},
    [TIMEOUT] = {"timeout", "SECONDS", "then explain where it is stuck, and end it"},
    [MAX_WAIT] = MAX_WAIT_FLAG,
    [FAIL_ON_DEADLOCK] = {"fail-on-deadlock", NULL, "end a deadlocked program, and exit with 66"},
    [ALLOW_INCOMPLETE] = ALLOW_INCOMPLETE_FLAG,
    [EXPORT_HTML] = {"export-html", "FILE", "also write the report as a page"},
    [SYMBOLS] = SYMBOLS_FLAG,
    [DEBUGINFOD] = DEBUGINFOD_FLAG,
    [EXPORT_JSON] = {"export-json", "FILE", "also write the report as JSON; - is stdout"},
    [VALGRIND] = {"valgrind", "TOOL", "run under helgrind, drd or memcheck"},
    [ALL] = {"all", NULL, "show every object and whole stacks"},
    {0}};

static char **environment_for(const char **values) {
  static const enum option_id options[] = {[LOCK] = OPTION_LOCK,
                                           [WAIT] = OPTION_WAIT,
                                           [SEM] = OPTION_SEM,
                                           [RWLOCK] = OPTION_RWLOCK,
                                           [BARRIER] = OPTION_BARRIER};
  char **environment = with_library(g_get_environ());
  for (size_t i = 0; i < G_N_ELEMENTS(options); i++) {
    g_autofree char *flag = g_strconcat("--", flags[i].name, NULL);
    /* "native" is what `compare` calls glibc's lock, so it is accepted here too. */
    bool native =
        i == LOCK && values[i] && name_matches(span_trimmed(span_of(values[i])), "native");
    if (values[i])
      environment = with_option(
          environment, options[i],
          option_choice(options[i], flag_option(flag, native ? "pthread" : values[i], options[i])));
  }
  struct config config = checked_config(environment);
  environment = with_lock_pinned(environment);
  if (!config.path[OPTION_LOG].length)
    environment = with_option(environment, OPTION_LOG, "/dev/null");
  return with_option(environment, OPTION_STATS,
                     values[FULL] || config.value[OPTION_STATS] == STATS_FULL ? "full" : "on");
}

static char **under_valgrind(const char *typed, char **words) {
  static const char *const tools[] = {"helgrind", "drd", "memcheck", NULL};
  g_autofree char *tool =
      g_strconcat("--tool=", tools[flag_choice("--valgrind", typed, tools)], NULL);
  /* Without fair scheduling a spinning waiter can keep the holder off the CPU. */
  char *const before[] = {"valgrind", g_steal_pointer(&tool), "--fair-sched=yes",
                          "--trace-children=yes", "--"};
  GArray *all = g_array_new(true, false, sizeof *words);
  g_array_append_vals(all, before, G_N_ELEMENTS(before));
  g_array_append_vals(all, words, g_strv_length(words));
  return (char **)(void *)g_array_free(all, false);
}

static void explain_timeout(struct profile profile, const char *timeout) {
  bool any_waits = false;
  FOR_EACH (struct process, process, profile.processes)
    any_waits |= process->state == RUNNING && process->waits->len;
  complain("timed out (--timeout %s), so the program is being ended. %s", timeout,
           any_waits ? "The report shows where it was waiting."
                     : "No thread was waiting for a lock, semaphore, condition or barrier.");
}

static void print_report(const struct session *session, const struct findings *findings,
                         const char **values) {
  if (session->ending == TIMED_OUT) explain_timeout(findings->profile, values[TIMEOUT]);
  if (session->ending == ENDED && WIFSIGNALED(session->status))
    complain("the program was ended by %s", describe_status(session->status));
  if (session->ending == DEADLOCKED) return; /* that has been explained */
  if (findings->profile.processes->len)
    report_text(stderr, findings, (struct text_style){.everything = values[ALL]});
  else
    explain_empty_session(session, findings->profile.coverage.unseen);
}

static int run(const char **values, char **operands) {
  double timeout = values[TIMEOUT] ? flag_seconds("--timeout", values[TIMEOUT]) : INFINITY;
  double most_percent = values[MAX_WAIT] ? flag_percent("--max-wait", values[MAX_WAIT]) : INFINITY;
  char **words = values[VALGRIND] ? under_valgrind(values[VALGRIND], operands) : operands;
  children_begin();
  char **environment = environment_for(values);
  choose_symbol_sources(values[SYMBOLS], false); /* no server may hold up the news of a hang */
  struct export *json = export_open(values[EXPORT_JSON]), *page = export_open(values[EXPORT_HTML]);
  const char *folder =
      values[RECORD] ? values[RECORD] : getenv(option_specs[OPTION_RECORD].variable);
  if (folder && !*folder) folder = NULL;
  struct session session = session_begin(folder);
  session.inspect = values[FAIL_ON_DEADLOCK] ? stop_at_deadlock : announce_hangs;
  /* Valgrind's own lock would be all that samples show. */
  if (!values[NO_SAMPLING] && !values[VALGRIND])
    session.sampler = sampler_new(getpid(), session.folder);
  environment = with_recording(environment, session.folder);
  int output = export_is_stdout(json) || export_is_stdout(page) ? STDERR_FILENO : STDOUT_FILENO;
  session_run(&session, (struct child_setup){words, environment, {0, output, 2}, false}, timeout);

  if (session.ending != ENDED) allow_stopping_threads(); /* it is about to be ended anyway */
  symbol_sources.debuginfod = values[DEBUGINFOD] && session.ending == ENDED;
  progress_begin();
  struct findings findings = findings_of(session_profile(&session));
  progress_end();
  print_report(&session, &findings, values);
  if (g_hash_table_size(session.earlier))
    complain(
        "'%s' also holds recordings of earlier runs, and 'swaplock report' would add those in.",
        folder);
  if (session.ending != ENDED) session_end_program(&session);
  struct coverage coverage = findings.profile.coverage;
  if (folder) coverage_save(coverage, session.folder);
  if (!export_findings(&findings, json, page)) return EXIT_FAILURE;
  bool tripped = trips_a_gate(&findings, session.ending == TIMED_OUT ? INFINITY : most_percent,
                              values[FAIL_ON_DEADLOCK]);
  bool needs_all = (values[MAX_WAIT] || values[FAIL_ON_DEADLOCK]) && !values[ALLOW_INCOMPLETE];
  return session_status(&session, tripped, needs_all && !is_complete(coverage));
}

const struct command run_command = {
    "run",
    "-- COMMAND...",
    "Run a program and report which lock hurts, and who holds it",
    "  swaplock run -- ./app --threads 8\n  swaplock run --lock bakery --timeout 10 -- ./app\n  "
    "swaplock run --valgrind helgrind --lock filter -- ./app\n",
    flags,
    true,
    run};
