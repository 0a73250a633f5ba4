/* Writes a comparison for people to read: its table and conclusion, on the terminal or in
 * Markdown. */
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "cli/common/labels.h"
#include "cli/common/launch.h"
#include "cli/common/printable.h"
#include "cli/common/quoting.h"
#include "cli/common/terminal.h"
#include "output.h"

enum { BAR_WIDTH = 12, MOST_DIGITS = 6 };
enum column {
  LOCK,
  VALUE,
  SPEEDUP,
  INTERVAL,
  VERDICT,
  CPU,
  SWITCHES,
  MEMORY,
  CONTENDED,
  OVERTAKES,
  COLUMNS
};

static char *ratio_text(double ratio) {
  return g_strdup_printf(ratio >= 1000 || ratio < 0.01 ? "%.1g"
                         : ratio < 0.1                 ? "%.3f"
                                                       : "%.2f",
                         ratio);
}

/* Formats an end of an interval with enough digits to show which side of 1 it is on, because the
 * verdict depends on that. */
static char *bound_text(double bound) {
  int digits = 2;
  while (digits < MOST_DIGITS && fabs(bound - 1) < pow(10, -digits) / 2) digits++;
  return digits == 2 ? ratio_text(bound) : g_strdup_printf("%.*f", digits, bound);
}

char *conclusion_of(const struct point *point) {
  const struct result *winner = winner_of(point);
  if (point->native->status != STATUS_OK)
    return g_strdup("No winner: the program failed without the library.");
  if (!winner && point->native->runs->len < 2)
    return g_strdup("No winner: there are too few runs to tell.");
  bool in_doubt = false;
  FOR_EACH (struct result, result, point->results)
    in_doubt |= result->status == STATUS_OK &&
                strcmp(verdict_in_words(&result->estimate), "inconclusive") == 0;
  if (!winner)
    return g_strconcat("No winner: no lock is measurably faster than native.",
                       in_doubt ? " More --runs would narrow the intervals." : "", NULL);
  GString *text = g_string_new("");
  g_autofree char *low = bound_text(winner->estimate.low),
                  *high = bound_text(winner->estimate.high);
  g_string_printf(text, "Fastest: %s, %.2f times native (%s to %s).", winner->contender->name,
                  winner->estimate.speedup, low, high);
  unsigned close = 0;
  FOR_EACH (struct result, result, point->results)
    if (result != winner && result->estimate.verdict == FASTER && !result->output_differs &&
        result->estimate.high >= winner->estimate.low)
      g_string_append_printf(text, close++ ? ", %s" : " Within noise of it: %s",
                             result->contender->name);
  g_string_append(text, close ? "." : "");
  return g_string_free(text, false);
}

char *line_to_paste(const struct comparison *comparison, const struct point *point) {
  const struct result *winner = winner_of(point);
  if (!winner) return NULL;
  g_auto(GStrv) environment = with_library(g_get_environ());
  g_autofree char *preload = shell_word(g_environ_getenv(environment, "LD_PRELOAD"));
  g_autoptr(GString) line = g_string_new("");
  g_string_printf(line, "LD_PRELOAD=%s", preload);
  for (enum option_id option = 0; option < OPTION_COUNT; option++) {
    const char *variable = option_specs[option].variable,
               *value = winner->contender->options[option];
    if (option == OPTION_LOCK && !g_getenv(variable)) variable = "LOCK";
    if (value) g_string_append_printf(line, " %s=%s", variable, value);
  }
  g_auto(GStrv) words = command_at(&comparison->plan, point);
  g_autofree char *command = shell_words(words);
  g_string_append_printf(line, " SWAPLOCK_STATS=off %s", command);
  return printable(line->str);
}

static char **heading_cells(const struct plan *plan) {
  return g_strdupv((char *[]){"lock", plan->metric ? "metric" : "time", "speedup", "95% interval",
                              "verdict", "CPU", "switches", "memory", "contended", "overtakes",
                              NULL});
}

static char **cells_of(const struct plan *plan, const struct result *result) {
  char **cells = g_new0(char *, COLUMNS + 1);
  const struct estimate *estimate = &result->estimate;
  cells[LOCK] = g_strdup(result->contender->name);
  cells[VERDICT] = g_strdup(result->status != STATUS_OK    ? status_name(result->status)
                            : result->output_differs       ? "differs"
                            : is_native(result->contender) ? "baseline"
                            : result->runs->len            ? verdict_in_words(estimate)
                                                           : "not run");
  if (result->status == STATUS_OK && result->runs->len) {
    g_autofree char *low = bound_text(estimate->low), *high = bound_text(estimate->high);
    cells[VALUE] = g_strdup(plan->metric ? magnitude_label(mean_value(result)).text
                                         : duration_label((uint64_t)mean_value(result)).text);
    if (!isnan(estimate->speedup)) cells[SPEEDUP] = ratio_text(estimate->speedup);
    if (!isnan(estimate->low) && !is_native(result->contender))
      cells[INTERVAL] = g_strdup_printf("%s - %s", low, high);
    cells[CPU] = g_strdup(duration_label((uint64_t)MEDIAN(result, cpu_ns)).text);
    cells[SWITCHES] = g_strdup(magnitude_label(MEDIAN(result, switches)).text);
    cells[MEMORY] = g_strconcat(magnitude_label(MEDIAN(result, peak_bytes)).text, "B", NULL);
  }
  if (result->contention.acquisitions) {
    cells[CONTENDED] =
        g_strdup(percent_label(result->contention.contended, result->contention.acquisitions).text);
    cells[OVERTAKES] = g_strdup(magnitude_label((double)result->contention.most_overtaken).text);
  }
  for (int column = 0; column < COLUMNS; column++)
    if (!cells[column]) cells[column] = g_strdup("");
  return cells;
}

static void print_row(FILE *out, char **cells, const int *widths, const struct result *result,
                      double best, int first, int end) {
  bool coloured = result && wants_colour(out);
  const char *colour =
      !coloured ? ""
      : result->status != STATUS_OK || result->output_differs || result->estimate.verdict == SLOWER
          ? "\033[31m"
      : result->estimate.verdict == FASTER ? "\033[32m"
                                           : "";
  g_autoptr(GString) line = g_string_new(colour);
  g_string_append_printf(line, "%-*s ", widths[LOCK], cells[LOCK]);
  if (result && result->status != STATUS_OK)
    g_string_append_printf(line, " %s: %s", cells[VERDICT], result->reason);
  int bar = result && *cells[SPEEDUP]
                ? (int)ceil((double)BAR_WIDTH * result->estimate.speedup / best - 1e-9)
                : 0;
  for (int column = first; column < end && (!result || result->status == STATUS_OK); column++) {
    if (column == SPEEDUP) g_string_append_printf(line, " %-*.*s", BAR_WIDTH, bar, "############");
    g_string_append_printf(line,
                           column == VERDICT    ? "  %-*s"
                           : column == INTERVAL ? "  %*s"
                                                : " %*s",
                           widths[column], cells[column]);
  }
  fprintf(out, "%s%s\n", g_strchomp(line->str), *colour ? "\033[0m" : "");
}

static void print_table(FILE *out, const struct plan *plan, const struct point *point) {
  g_autoptr(GPtrArray) rows = g_ptr_array_new_with_free_func((GDestroyNotify)g_strfreev);
  g_ptr_array_add(rows, heading_cells(plan));
  FOR_EACH (struct result, result, point->results) g_ptr_array_add(rows, cells_of(plan, result));
  int widths[COLUMNS] = {0};
  FOR_EACH (char *, cells, rows)
    for (int column = 0; column < COLUMNS; column++)
      widths[column] = MAX(widths[column], (int)strlen(cells[column]) + (column > CPU));
  double best = ((struct result *)point->results->pdata[0])->estimate.speedup;
  /* On a narrow terminal, the costs make a table of their own. */
  int width = BAR_WIDTH + 4;
  for (int column = 0; column < COLUMNS; column++) width += widths[column] + 1;
  for (int first = VALUE, end = width > line_width(out) && isatty(fileno(out)) ? CPU : COLUMNS;
       first < COLUMNS; first = end, end = COLUMNS) {
    if (first != VALUE) fputc('\n', out);
    for (unsigned i = 0; i < rows->len; i++)
      print_row(out, rows->pdata[i], widths, i ? point->results->pdata[i - 1] : NULL, best, first,
                end);
  }
}

static char *point_title(const struct plan *plan, const struct point *point) {
  g_autofree char *title = g_strdup_printf("%s = %s", plan->parameter, point->value);
  return printable(title);
}

void compare_text(FILE *out, const struct comparison *comparison) {
  if (comparison->plan.direction_guessed)
    fprintf(out, "The metric is in %s, a time, so lower is better.\n",
            comparison->plan.metric->unit);
  FOR_EACH (struct point, point, comparison->points) {
    g_autofree char *title = point->value ? point_title(&comparison->plan, point) : NULL;
    g_autofree char *conclusion = conclusion_of(point), *line = line_to_paste(comparison, point);
    if (title) fprintf(out, "\n%s\n", title);
    print_table(out, &comparison->plan, point);
    fprintf(out, "\n%s\n", conclusion);
    if (line) fprintf(out, "  %s\n", line);
  }
}

static void print_markdown_row(FILE *out, char **cells) {
  for (char **cell = cells; *cell; cell++) {
    fputs("| ", out);
    print_markdown_text(out, *cell);
    fputc(' ', out);
  }
  fputs("|\n", out);
  g_strfreev(cells);
}

static void print_paragraph(FILE *out, const char *before, const char *text) {
  fputs(before, out);
  print_markdown_text(out, text);
  fputs("\n\n", out);
}

void compare_markdown(FILE *out, const struct comparison *comparison) {
  FOR_EACH (struct point, point, comparison->points) {
    g_autofree char *title = point->value ? point_title(&comparison->plan, point) : NULL,
                    *conclusion = conclusion_of(point);
    if (title) print_paragraph(out, "### ", title);
    print_markdown_row(out, heading_cells(&comparison->plan));
    fputs("|---|--:|--:|--:|---|--:|--:|--:|--:|--:|\n", out);
    FOR_EACH (struct result, result, point->results)
      print_markdown_row(out, cells_of(&comparison->plan, result));
    print_paragraph(out, "\n", conclusion);
  }
  FOR_EACH (char, warning, comparison->warnings) print_paragraph(out, "Warning: ", warning);
}
