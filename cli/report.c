/* swaplock report */
#include <stdlib.h>

#include "common/flags.h"
#include "common/page.h"
#include "report/formats.h"

enum { FORMAT, ALL };
static const struct flag flags[] = {
    [FORMAT] = {"format", "FORMAT", "text (default), json, csv, folded, folded-holders or html"},
    [ALL] = {"all", NULL, "in text, show every object and whole stacks"},
    {0}};

enum format { TEXT, JSON, CSV, FOLDED, FOLDED_HOLDERS, HTML };
static const char *const formats[] = {"text",           "json", "csv", "folded",
                                      "folded-holders", "html", NULL};

static int report(const char **values, char **operands) {
  enum format format = values[FORMAT] ? flag_choice("--format", values[FORMAT], formats) : TEXT;
  g_autoptr(GPtrArray) files = g_ptr_array_new_with_free_func(g_free);
  for (char **path = operands; *path; path++) {
    unsigned before = files->len;
    find_recordings(*path, files);
    if (files->len == before)
      fail(EXIT_FAILURE, "'%s' holds no recordings. Make some with 'swaplock run --record'.",
           *path);
  }
  struct profile profile = profile_load(files);
  if (!profile.processes->len && profile.unreadable) return EXIT_FAILURE;
  switch (format) {
  case TEXT: report_text(stdout, profile, values[ALL]); break;
  case JSON: print_json(stdout, report_json(profile)); break;
  case CSV: report_csv(stdout, profile); break;
  case HTML: print_page(stdout, REPORT_PAGE, report_json(profile)); break;
  default: report_folded(stdout, profile, format == FOLDED_HOLDERS);
  }
  return profile.unreadable ? EXIT_FAILURE : EXIT_SUCCESS;
}

const struct command report_command = {
    "report",
    "DIR...",
    "Report on recordings, whether or not their programs still run",
    "  swaplock run --record rec -- ./app\n  swaplock report --all rec\n  swaplock report --format "
    "html rec > report.html\n",
    flags,
    false,
    report};
