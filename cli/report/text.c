/* The text report, which answers on one screen whether locks matter, which line to fix, and what to
 * try next. `run`, `attach` and `report` all print it. */
#include <inttypes.h>
#include <string.h>

#include "cli/common/labels.h"
#include "cli/common/terminal.h"
#include "cli/findings/advice.h"
#include "cli/profile/stacks.h"
#include "fit.h"
#include "formats.h"
#include "not_seen.h"
#include "titles.h"

enum { SCREEN_LINES = 24, FINDINGS_SHOWN = 3, LEAST_ROWS = 2, SLEEP_ROWS = 2, WAIT_ROWS = 3 };
enum { PROCESS_ROWS = 2, OBJECTS_SHOWN = 2, WIDE = 110, LINE_INDENT = 20 };
static const double LEAST_SHARE_SHOWN = 0.03;

/* How many lines of each sort a finding gets. */
struct room {
  unsigned culprits, callers, waiters, activities;
};

struct page {
  FILE *out;
  const struct findings *findings;
  struct text_style style;
  unsigned lines; /* printed so far */
};

static G_GNUC_PRINTF(2, 3) void add_line(struct page *page, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  print_line(page->out, page->style.everything, "%s", line);
  page->lines++;
}

/* Prints `lead` and `text` as one wrapped paragraph, and frees `text`. It prints nothing if that is
 * NULL. */
static void add_prose(struct page *page, const char *lead, char *text) {
  g_autofree char *own = text, *whole = g_strconcat(lead, own, NULL);
  if (own) page->lines += print_wrapped(page->out, whole);
}

static long room_after(const struct page *page, long used) {
  return page->style.everything ? G_MAXLONG : line_width(page->out) - used;
}

static struct label share_label(double part, double whole, bool is_estimate) {
  struct label label;
  double percent = 100 * share_of(part, whole);
  snprintf(label.text, sizeof label.text,
           percent < 0.5 ? "<1%%"
           : is_estimate ? "~%.0f%%"
                         : "%.0f%%",
           percent);
  return label;
}

/* Shortens a stack's text to `width`. Callers that do not fit are dropped whole, from the
 * outermost. */
static char *fit_stack(const char *stack, long width) {
  g_autofree char *kept = g_strdup(stack);
  for (char *last; (last = g_strrstr(kept, " < ")); *last = '\0') {
    g_autofree char *fitted = fit_text(kept, width);
    if (!strstr(fitted, "...")) break;
  }
  return fit_text(kept, width);
}

static void print_callers(struct page *page, const struct line *line, double whole, unsigned most) {
  double rest = line->ns;
  unsigned shown = line->callers->len > most ? most - 1 : line->callers->len;
  for (unsigned i = 0; most && i < shown; i++) {
    struct caller caller = g_array_index(line->callers, struct caller, i);
    g_autofree char *text = fit_text(caller.text, room_after(page, LINE_INDENT + 10));
    add_line(page, "%*s%4s from %s", LINE_INDENT, "", share_label(caller.ns, whole, false).text,
             text);
    rest -= caller.ns;
  }
  if (most && shown < line->callers->len)
    add_line(page, "%*s%4s from %u %scallers", LINE_INDENT, "",
             share_label(rest, whole, false).text, line->callers->len - shown,
             shown ? "other " : "");
}

static void print_lines(struct page *page, const struct finding *finding, bool of_culprits,
                        struct room room) {
  const GPtrArray *lines = of_culprits ? finding->culprits : finding->waiters;
  bool is_estimate = finding->is_estimate || (of_culprits && finding->figures.blame_sampled);
  double whole = (double)finding->ns, rest = whole;
  unsigned shown = 0;
  FOR_EACH (struct line, line, lines) {
    if (shown == (of_culprits ? room.culprits : room.waiters) ||
        (shown && line->ns < LEAST_SHARE_SHOWN * whole && !page->style.everything))
      break;
    g_autofree char *text = fit_stack(line->text, room_after(page, LINE_INDENT - 2));
    add_line(page, "   %-7s %5s  %s",
             shown++       ? ""
             : of_culprits ? "held by"
                           : "waiters",
             share_label(line->ns, whole, is_estimate).text, text);
    rest -= line->ns;
    if (line->through) {
      g_autofree char *where = site_text(line->through, 1);
      add_line(page, "%*sby holding %s, which the holder waited for in %s", LINE_INDENT, "",
               line->through->object->name, where);
    }
    if (of_culprits) print_callers(page, line, whole, shown == 1 ? room.callers : room.callers / 2);
  }
  if (shown && shown < lines->len && rest >= whole / 200 && (of_culprits || room.waiters > 1))
    add_line(page, "   %-7s %5s  %u other line%s", "", share_label(rest, whole, is_estimate).text,
             lines->len - shown, lines->len - shown > 1 ? "s" : "");
}

static void print_activities(struct page *page, const struct finding *finding, struct room room) {
  unsigned shown = 0;
  FOR_EACH_VALUE (struct holder_activity, activity, finding->activities) {
    double share = share_of((double)activity->ns, (double)finding->activities_ns);
    if (shown == room.activities ||
        (shown && share < 3 * LEAST_SHARE_SHOWN && !page->style.everything))
      break;
    add_line(page, "   %-7s %5s  %s%s%s", shown++ ? "" : "holder", share_label(share, 1, true).text,
             activity->state == HOLDER_SLEEPING ? "asleep" : holder_state_name(activity->state),
             activity->frame ? " in " : "", activity->frame ? activity->frame->text : "");
  }
}

static void print_finding(struct page *page, unsigned rank, struct room room) {
  const struct finding *finding = page->findings->locks->pdata[rank];
  bool retries = finding->figures.retry_ns > finding->ns / 2;
  g_autofree char *figures =
      g_strdup_printf("%s%s %s, %s of thread time", finding->is_estimate || retries ? "~" : "",
                      duration_label(finding->ns).text, retries ? "in trylock loops" : "waited",
                      percent_label(finding->ns, page->findings->active_ns).text);
  g_autofree char *title = finding_title(finding);
  bool fits = (long)(strlen(title) + strlen(figures)) < room_after(page, 6);
  add_line(page, "%u. %s%s%s", rank + 1, title, fits ? ": " : "", fits ? figures : "");
  if (!fits) add_line(page, "   %s", figures);
  print_lines(page, finding, true, room);
  print_activities(page, finding, room);
  print_lines(page, finding, false, room);
}

static void print_findings(struct page *page) {
  const struct findings *findings = page->findings;
  unsigned asked = page->style.findings     ? page->style.findings
                   : page->style.everything ? UINT_MAX
                                            : page->style.with_objects;
  for (unsigned rank = 0; rank < MIN(findings->locks->len, asked ? asked : FINDINGS_SHOWN);
       rank++) {
    const struct finding *finding = findings->locks->pdata[rank];
    bool worth_it = findings->locks_matter && page->lines < SCREEN_LINES / 2 + 1 &&
                    (!rank || (double)finding->ns >= LEAST_SHARE_SHOWN * (double)findings->wait_ns);
    if (!finding->ns || !(asked || worth_it)) break;
    if (!rank || asked) add_line(page, "%s", "");
    print_finding(page, rank,
                  page->style.everything ? (struct room){UINT_MAX, UINT_MAX, UINT_MAX, UINT_MAX}
                  : asked                ? (struct room){6, 6, 4, 4}
                  : rank                 ? (struct room){1, 0, !finding->culprits->len, 1}
                                         : (struct room){3, 3, finding->culprits->len ? 1 : 3, 2});
  }
}

static void print_row(struct page *page, const struct finding *row, bool of_locks, bool wide) {
  const struct figures *figures = &row->figures;
  g_autofree char *held = of_locks && figures->hold.total_ns
                              ? g_strconcat(holds_sampled(figures) ? "~" : "",
                                            duration_label(figures->hold.total_ns).text, NULL)
                              : g_strdup("");
  g_autofree char *extra =
      g_strdup_printf(" %9s %9s", duration_label(figures->wait.longest_ns).text, held);
  const char *mark = row->is_estimate ? "~" : "";
  g_autofree char *time = g_strconcat(row->ns ? mark : "", duration_label(row->ns).text, NULL);
  g_autofree char *count = row->family ? g_strdup("sampled")
                                       : g_strdup_printf("%s%" PRIu64, mark, figures->acquisitions);
  g_autofree char *start = g_strdup_printf(
      "%9s %13s %9s%s  ", time, count,
      row->family ? "" : percent_label(figures->contended, figures->acquisitions).text,
      wide ? extra : "");
  g_autofree char *title = finding_title(row),
                  *fitted = fit_text(title, room_after(page, (long)strlen(start)));
  add_line(page, "%s%s", start, fitted);
}

static void print_table(struct page *page, bool of_locks, unsigned most) {
  const GPtrArray *rows = of_locks ? page->findings->locks : page->findings->sleeps;
  unsigned shown =
      MIN(rows->len, page->style.everything ? UINT_MAX : MAX(most, page->style.findings));
  if (!shown) return;
  g_autofree char *more = shown < rows->len
                              ? g_strdup_printf(" (%u more with --all)", rows->len - shown)
                              : g_strdup("");
  bool wide = room_after(page, 0) >= WIDE; /* or the names would be cut */
  add_line(page,
           of_locks ? "   waited  acquisitions contended%s  lock%s"
                    : "   asleep        passes   blocked%s  not contention%s",
           !wide      ? ""
           : of_locks ? "   longest      held"
                      : "   longest          ",
           more);
  for (unsigned i = 0; i < shown; i++) print_row(page, rows->pdata[i], of_locks, wide);
}

/* Prints the tables of locks and of sleeps. The locks get whatever is left of the screen. */
static void print_tables(struct page *page) {
  const struct findings *findings = page->findings;
  unsigned sleeps = MIN(findings->sleeps->len, page->lines > SCREEN_LINES / 2 ? 1 : SLEEP_ROWS);
  unsigned others = page->lines + 2 + (sleeps ? sleeps + 1 : 0) + 1 +
                    MIN(findings->profile.processes->len, PROCESS_ROWS);
  if (findings->locks->len || sleeps) add_line(page, "%s", "");
  print_table(page, true, others + LEAST_ROWS < SCREEN_LINES ? SCREEN_LINES - others : LEAST_ROWS);
  print_table(page, false, sleeps);
}

/* Prints the details of objects that are not in `printed` yet, up to about one more screen. Returns
 * how many it left out. */
static unsigned print_objects(struct page *page, const GPtrArray *rows, GHashTable *printed) {
  unsigned left_out = 0;
  FOR_EACH (struct finding, row, rows) {
    FOR_EACH_VALUE (struct subset, subset, row->subsets) {
      if (!g_hash_table_add(printed, (void *)subset->object)) continue;
      if (page->style.everything || g_hash_table_size(printed) <= OBJECTS_SHOWN)
        report_object(page->out, subset->object, page->findings->profile.processes->len > 1,
                      page->style.everything);
      else
        left_out++;
    }
  }
  return left_out;
}

static void print_processes(struct page *page) {
  struct profile profile = page->findings->profile;
  unsigned count = profile.processes->len;
  unsigned shown = page->style.everything || count <= PROCESS_ROWS ? count : PROCESS_ROWS - 1;
  g_autoptr(GPtrArray) notes = array_copy(profile.notes);
  if (count) add_line(page, "%s", "");
  FOR_EACH (struct process, process, profile.processes) {
    g_autofree char *title = process_title(process);
    if (shown && shown--) print_clipped(page->out, title, room_after(page, 0));
    FOR_EACH (char, note, process->notes) add_note(notes, "%s", note);
  }
  if (!page->style.everything && count > PROCESS_ROWS)
    add_line(page, "and %u more processes; 'swaplock report --by process' lists them",
             count - PROCESS_ROWS + 1);
  FOR_EACH (char, note, notes)
    if (!g_ptr_array_find(profile.coverage.unseen, note, NULL))
      add_prose(page, "Note: ", g_strconcat(note, ".", NULL));
}

void report_text(FILE *out, const struct findings *findings, struct text_style style) {
  struct page page = {out, findings, style, 0};
  unsigned most_waits = style.everything ? UINT_MAX : WAIT_ROWS;
  FOR_EACH (struct process, process, findings->profile.processes)
    if (process->hang) report_waits(out, process, most_waits);
  add_prose(&page, "", verdict_of(findings));
  page.lines += print_unseen(out, findings->profile.coverage.unseen, style.everything);
  if (findings->profile.processes->len) add_prose(&page, "", run_summary(findings));
  print_findings(&page);
  char *step = next_step(findings), *advice = symbols_advice(findings);
  if (step || advice) add_line(&page, "%s", "");
  add_prose(&page, "Next: ", step);
  add_prose(&page, "", advice);
  print_tables(&page);
  g_autoptr(GHashTable) printed = g_hash_table_new(NULL, NULL);
  if (style.everything || style.with_objects) {
    unsigned left_out = print_objects(&page, findings->locks, printed);
    left_out += print_objects(&page, findings->sleeps, printed);
    if (left_out) add_line(&page, "%u more match. Narrow --object down, or add --all.", left_out);
  }
  print_processes(&page);
  /* Threads that are still waiting when a program exits are no news. */
  unsigned listed = 0;
  FOR_EACH (struct process, process, findings->profile.processes)
    if (!process->hang && process->waits->len &&
        (style.everything || (process->state != EXITED && listed++ < WAIT_ROWS)))
      report_waits(out, process, most_waits);
}
