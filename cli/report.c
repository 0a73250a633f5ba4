/* swaplock report: loads recordings, and prints their findings in the format that the user asks
 * for. report/formats.h has the formats, and says how to add one. */
#include <stdlib.h>
#include <unistd.h>

#include "common/flags.h"
#include "common/json.h"
#include "common/page.h"
#include "common/progress.h"
#include "profile/thread_state.h"
#include "report/formats.h"
#include "report/sources.h"

enum { FORMAT, ALL, OBJECT, TOP, BY, FROM, TO, SYMBOLS, DEBUGINFOD, PTRACE };
static const struct flag flags[] = {
    [FORMAT] = {"format", "FORMAT",
                "text (default), json, csv, html, pprof, trace, folded or folded-holders"},
    [ALL] = {"all", NULL, "in text, show every object and whole stacks"},
    [OBJECT] = {"object", "TEXT", "only the locks with this in their name, in detail"},
    [TOP] = {"top", "N", "show this many findings, threads or processes"},
    [BY] = {"by", "WHAT", "in text, a row for each thread or process"},
    [FROM] = {"from", "SECONDS", "leave out what came before"},
    [TO] = {"to", "SECONDS", "leave out what came after"},
    [SYMBOLS] = SYMBOLS_FLAG,
    [DEBUGINFOD] = DEBUGINFOD_FLAG,
    [PTRACE] = {"ptrace", NULL, "stop a running holder for its stack; the program may notice"},
    {0}};

enum format { TEXT, JSON, CSV, FOLDED, FOLDED_HOLDERS, HTML, PPROF, TRACE };
static const char *const formats[] = {[TEXT] = "text",
                                      [JSON] = "json",
                                      [CSV] = "csv",
                                      [FOLDED] = "folded",
                                      [FOLDED_HOLDERS] = "folded-holders",
                                      [HTML] = "html",
                                      [PPROF] = "pprof",
                                      [TRACE] = "trace",
                                      NULL};
enum rows { BY_THREAD, BY_PROCESS, BY_LOCK };
static const char *const row_choices[] = {"thread", "process", "lock", NULL};

static struct window window_of(const char **values) {
  struct window window = {values[FROM] ? (uint64_t)(flag_time("--from", values[FROM]) * 1e9) : 0,
                          values[TO] ? (uint64_t)(flag_seconds("--to", values[TO]) * 1e9)
                                     : UINT64_MAX};
  if (window.from_ns >= window.to_ns) fail(EXIT_USAGE, "--from must come before --to");
  return window;
}

static void print_text(const struct findings *findings, const char **values, enum rows rows,
                       unsigned top) {
  unsigned most = top || !values[ALL] ? top : UINT_MAX;
  if (rows == BY_THREAD) report_by_thread(stdout, findings, most);
  if (rows == BY_PROCESS) report_by_process(stdout, findings, most);
  if (rows == BY_LOCK)
    report_text(stdout, findings, (struct text_style){values[ALL], values[OBJECT], most});
}

static int report(const char **values, char **operands) {
  enum format format = values[FORMAT] ? flag_choice("--format", values[FORMAT], formats) : TEXT;
  enum rows rows = values[BY] ? flag_choice("--by", values[BY], row_choices) : BY_LOCK;
  unsigned top = values[TOP] ? flag_count("--top", values[TOP], 1, INT_MAX) : 0;
  struct window window = window_of(values);
  if (values[OBJECT] && rows != BY_LOCK)
    fail(EXIT_USAGE, "--by counts waiting for all locks, so it cannot go with --object");
  if (format == PPROF && isatty(STDOUT_FILENO))
    fail(EXIT_USAGE, "a pprof profile is binary, so send it to a file: > locks.pb.gz");
  choose_symbol_sources(values[SYMBOLS], values[DEBUGINFOD]);
  g_autoptr(GPtrArray) files = g_ptr_array_new_with_free_func(g_free);
  struct coverage noted = coverage_new();
  for (char **path = operands; *path; path++) require_recordings(*path, files, &noted);
  if (values[PTRACE]) allow_stopping_threads();
  progress_begin();
  struct profile profile = profile_load_window(files, values[FROM] || values[TO] ? &window : NULL);
  coverage_merge(&profile.coverage, noted);
  struct findings findings = findings_of(profile);
  progress_end();
  if (!profile.processes->len && profile.unreadable) return EXIT_FAILURE;
  if (values[OBJECT]) findings_filter(&findings, values[OBJECT]);
  if (values[OBJECT] && !findings.locks->len && !findings.sleeps->len)
    fail(EXIT_FAILURE, "no object%s has '%s' in its name; --all lists them",
         profile.is_window ? " that was used in this window" : "", values[OBJECT]);
  if (top && top < findings.locks->len && format != TEXT)
    g_ptr_array_set_size(findings.locks, (int)top);
  switch (format) {
  case TEXT: print_text(&findings, values, rows, top); break;
  case JSON: print_json(stdout, report_json(&findings, false)); break;
  case CSV: report_csv(stdout, &findings); break;
  case FOLDED: report_folded(stdout, &findings, false); break;
  case FOLDED_HOLDERS: report_folded(stdout, &findings, true); break;
  case HTML: print_page(stdout, REPORT_PAGE, report_json(&findings, true)); break;
  case PPROF: report_pprof(stdout, &findings); break;
  case TRACE: report_trace(stdout, &findings); break;
  }
  return profile.unreadable ? EXIT_FAILURE : EXIT_SUCCESS;
}

const struct command report_command = {
    "report",
    "DIR...",
    "Report on recordings, whether or not their programs still run",
    "  swaplock run --record rec -- ./app\n"
    "  swaplock report --object cache rec\n"
    "  swaplock report --from 5 --by thread rec\n"
    "  swaplock report --format html rec > report.html\n",
    flags,
    false,
    report};
