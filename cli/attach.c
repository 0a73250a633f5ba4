/* swaplock attach: samples a running process from outside, and reports as `run` does. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/children.h"
#include "common/clock.h"
#include "common/flags.h"
#include "common/interrupts.h"
#include "common/progress.h"
#include "report/formats.h"
#include "report/sources.h"
#include "run/results.h"
#include "run/session.h"
#include "sampler/sampler.h"

enum {
  DURATION,
  RECORD,
  MAX_WAIT,
  ALLOW_INCOMPLETE,
  EXPORT_JSON,
  EXPORT_HTML,
  SYMBOLS,
  DEBUGINFOD,
  ALL
};
static const struct flag flags[] = {
    [DURATION] = {"duration", "SECONDS", "stop after this long (default: at Ctrl-C, or its end)"},
    [RECORD] = {"record", "DIR", "keep the samples here"},
    [MAX_WAIT] = MAX_WAIT_FLAG,
    [ALLOW_INCOMPLETE] = ALLOW_INCOMPLETE_FLAG,
    [EXPORT_JSON] = {"export-json", "FILE", "also write the report as JSON; - is stdout"},
    [EXPORT_HTML] = {"export-html", "FILE", "also write the report as a page"},
    [SYMBOLS] = SYMBOLS_FLAG,
    [DEBUGINFOD] = DEBUGINFOD_FLAG,
    [ALL] = {"all", NULL, "show every object and whole stacks"},
    {0}};

static const double CHECK_SECONDS = 0.1;

static void show_progress(pid_t pid, double seconds, double duration) {
  if (!isatty(STDERR_FILENO)) return;
  g_autofree char *limit = isinf(duration) ? g_strdup("") : g_strdup_printf(" of %g", duration);
  fprintf(stderr, "\rsampling process %d: %.0f%s s; Ctrl-C reports now\033[K", pid, seconds, limit);
}

/* Samples until `duration` has passed, the user interrupts, or the process ends. Returns whether it
 * is still there. */
static bool sample(struct sampler *sampler, pid_t pid, double duration) {
  double began = now_seconds(), next_check = began;
  bool is_there = true;
  take_signals(false);
  while (is_there && now_seconds() < began + duration) {
    double next = MIN(sampler_step(sampler), began + duration);
    if (asks_to_stop(await_signal(next, &(siginfo_t){0}))) break;
    if (now_seconds() < next_check) continue;
    next_check = now_seconds() + CHECK_SECONDS;
    is_there = sampler_has_target(sampler);
    show_progress(pid, now_seconds() - began, duration);
  }
  give_signals_back();
  if (isatty(STDERR_FILENO)) fputs("\r\033[K", stderr);
  return is_there;
}

static int attach(const char **values, char **operands) {
  if (operands[1]) fail(EXIT_USAGE, "'attach' takes one pid");
  pid_t pid = (pid_t)flag_count("PID", operands[0], 1, G_MAXINT);
  double duration = values[DURATION] ? flag_seconds("--duration", values[DURATION]) : INFINITY;
  double most_percent = values[MAX_WAIT] ? flag_percent("--max-wait", values[MAX_WAIT]) : INFINITY;
  choose_symbol_sources(values[SYMBOLS], values[DEBUGINFOD]);
  require_sampling_of(pid);
  children_begin();
  struct export *json = export_open(values[EXPORT_JSON]), *page = export_open(values[EXPORT_HTML]);
  const char *folder = session_begin(values[RECORD]).folder;
  struct sampler *sampler = sampler_new(pid, folder);
  if (!sample(sampler, pid, duration)) complain("process %d has ended.", pid);

  g_autoptr(GPtrArray) files = g_ptr_array_new(), problems = g_ptr_array_new();
  const char *path = sampler_save(sampler, problems);
  if (!path)
    fail(EXIT_FAILURE, "%s",
         problems->len ? (char *)problems->pdata[0] : "it could not be sampled");
  g_ptr_array_add(files, (void *)path);
  progress_begin();
  struct findings findings = findings_of(profile_load(files));
  progress_end();
  bool is_taken = export_is_stdout(json) || export_is_stdout(page);
  report_text(is_taken ? stderr : stdout, &findings,
              (struct text_style){.everything = values[ALL]});
  (void)fflush(stdout);
  if (!export_findings(&findings, json, page)) return EXIT_FAILURE;
  if (trips_a_gate(&findings, most_percent, false)) return EXIT_FOUND;
  if (!values[MAX_WAIT] || values[ALLOW_INCOMPLETE] || is_complete(findings.profile.coverage))
    return EXIT_SUCCESS;
  return refuse_all_clear();
}

const struct command attach_command = {
    "attach",
    "PID",
    "Find the lock that hurts a running process, in any language",
    "  swaplock attach 4242\n  swaplock attach --duration 10 --record rec $(pgrep -o server)\n",
    flags,
    false,
    attach};
