/* swaplock check: runs a program once while the library records its lock orders, and reports the
 * cycles and misuse among them. check/ has the search, which starts in check/verdicts.c. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "check/output.h"
#include "check/suppress.h"
#include "check/trial.h"
#include "common/clock.h"
#include "common/exports.h"
#include "common/flags.h"
#include "common/json.h"
#include "common/progress.h"
#include "common/temporary.h"
#include "report/sources.h"

enum { CONFIRM, TIMEOUT, SUPPRESS, ALLOW_INCOMPLETE, EXPORT_JSON, SYMBOLS };
static const struct flag flags[] = {
    [CONFIRM] = {"confirm", NULL,
                 "run it again for each cycle, and try to make the deadlock happen"},
    [TIMEOUT] = {"timeout", "SECONDS", "then end the program, and report what was seen"},
    [SUPPRESS] = {"suppress", "FILE", "hide the reports that match its lines"},
    [ALLOW_INCOMPLETE] = ALLOW_INCOMPLETE_FLAG,
    [EXPORT_JSON] = {"export-json", "FILE", "also write the reports as JSON; - is stdout"},
    [SYMBOLS] = SYMBOLS_FLAG,
    {0}};

/* A confirming run may take this many times as long as the first, and then some, for its pauses. */
static const double SLOWDOWN = 2, SECONDS_FOR_PAUSES = 12;
enum { MOST_CONFIRMED = 20 };

static struct verdicts judge_run(struct session *session, const GPtrArray *suppressions) {
  struct verdicts verdicts = verdicts_new();
  verdicts.hiding = (struct hiding){cycle_is_suppressed, suppressions};
  g_autoptr(GPtrArray) files = session_recordings(session);
  progress_begin();
  progress_set("looking for cycles");
  FOR_EACH (char, path, files) {
    g_autofree char *error = NULL;
    struct snapshot *snapshot = recording_read(path, READ_EVERYTHING, &error);
    if (snapshot)
      verdicts_add(&verdicts, snapshot);
    else
      add_note(verdicts.unseen, "a recording %s, and was not checked", error);
    snapshot_free(snapshot);
  }
  progress_end();
  array_extend(verdicts.notes, session->notes);
  FOR_EACH (char, reason, session->coverage.unseen) add_note(verdicts.unseen, "%s", reason);
  return verdicts;
}

/* One that fits none, as when a thread waits for its own mutex, becomes a report of its own. */
static void match_deadlocks(const GPtrArray *deadlocks, GPtrArray *cycles, bool may_add) {
  FOR_EACH (struct cycle, deadlock, deadlocks) {
    struct cycle *fit = NULL;
    FOR_EACH (struct cycle, cycle, cycles)
      if (has_keys_within(cycle, deadlock->code_keys) &&
          (!fit || fit->is_hidden || cycle->code_keys->len > fit->code_keys->len))
        fit = cycle;
    if (fit && !fit->deadlock) fit->deadlock = deadlock;
    if (!fit && may_add) g_ptr_array_add(cycles, fit = deadlock);
    if (fit) fit->confirmation = CONFIRMED;
  }
}

static void confirm(char **words, struct verdicts *verdicts, double timeout) {
  for (unsigned i = 0; i < verdicts->cycles->len; i++) {
    struct cycle *cycle = verdicts->cycles->pdata[i];
    if (i == MOST_CONFIRMED) {
      add_note(verdicts->notes, "only the first %d cycles were tried", MOST_CONFIRMED);
      return;
    }
    if (cycle->confirmation == CONFIRMED) continue;
    complain("running it again to confirm cycle %u of %u", i + 1, verdicts->cycles->len);
    /* A lock is known by its address, which need not be the same in the next run. */
    for (enum aim aim = AT_LOCKS; aim <= AT_LINES && cycle->confirmation != CONFIRMED; aim++) {
      struct trial_run run = run_checked(words, cycle, aim, STDOUT_FILENO, timeout);
      session_end_program(&run.session);
      remove_folder(run.session.folder);
      if (run.session.ending == INTERRUPTED) {
        add_note(verdicts->notes, "confirming was interrupted");
        return;
      }
      cycle->confirmation = NOT_CONFIRMED;
      match_deadlocks(run.deadlocks, verdicts->cycles, false);
    }
  }
}

static int check(const char **values, char **operands) {
  double timeout = values[TIMEOUT] ? flag_seconds("--timeout", values[TIMEOUT]) : INFINITY;
  g_autoptr(GPtrArray) suppressions =
      values[SUPPRESS] ? suppressions_read(values[SUPPRESS]) : g_ptr_array_new();
  choose_symbol_sources(values[SYMBOLS], false);
  children_begin();
  struct export *export = export_open(values[EXPORT_JSON]);

  double began = now_seconds();
  struct trial_run run = run_checked(
      operands, NULL, AT_LINES, export_is_stdout(export) ? STDERR_FILENO : STDOUT_FILENO, timeout);
  struct session *session = &run.session;
  double seconds = now_seconds() - began;
  if (session->ending == TIMED_OUT)
    complain("timed out (--timeout %s), so the program is being ended.", values[TIMEOUT]);
  if (session->ending == DEADLOCKED) complain("the program has deadlocked, so it is being ended.");
  if (session->ending != ENDED) session_end_program(session);

  struct verdicts verdicts = judge_run(session, suppressions);
  if (session->ending == TIMED_OUT)
    add_note(verdicts.unseen,
             "the program did not end in time, though no deadlock was certain; 'swaplock run "
             "--timeout %g' shows where its threads wait",
             timeout);
  match_deadlocks(run.deadlocks, verdicts.cycles, true);
  suppressions_apply(suppressions, &verdicts);
  verdicts_excuse_harmless(&verdicts);
  (void)json_array_extend(verdicts.hangs, session->deadlocks);
  if (values[CONFIRM] && session->coverage.outcome != OUTCOME_STOPPED)
    confirm(operands, &verdicts, SLOWDOWN * seconds + SECONDS_FOR_PAUSES);
  if (verdicts.processes)
    print_verdicts(stderr, &verdicts);
  else
    explain_empty_session(session, verdicts.unseen);
  if (export) print_json(export_begin(export), verdicts_json(&verdicts));
  if (export && !export_finish(export)) return EXIT_FAILURE;
  return session_status(session, verdicts.cycles->len || verdicts.misuses->len,
                        verdicts.unseen->len && !values[ALLOW_INCOMPLETE]);
}

const struct command check_command = {
    "check",
    "-- COMMAND...",
    "Run a program once, and report lock orders that could deadlock",
    "  swaplock check -- ./app\n"
    "  swaplock check --confirm -- ./app\n"
    "  swaplock check --suppress known.txt --timeout 60 -- ./server\n",
    flags,
    true,
    check};
