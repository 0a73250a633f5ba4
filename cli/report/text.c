#include <inttypes.h>
#include <string.h>

#include "formats.h"

/* What fits 24 lines. */
enum {
  LOCK_ROWS = 5,
  SLEEP_ROWS = 2,
  SITE_ROWS = 2,
  PROCESS_ROWS = 2,
  WAIT_ROWS = 3,
  SHORT_STACK = 3
};

enum { WIDE = 110 };

struct page {
  FILE *out;
  bool everything, many_processes;
};

static unsigned limit(struct page page, unsigned on_one_screen) {
  return page.everything ? UINT_MAX : on_one_screen;
}

void print_line(FILE *out, bool whole, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  print_clipped(out, line, whole ? G_MAXLONG : line_width(out));
}

char *object_title(const struct object *object, bool with_pid) {
  GString *title = g_string_new("");
  if (with_pid) g_string_append_printf(title, "[%u] ", object->process->pid);
  if (object->count > 1) g_string_append_printf(title, "%" PRIu64 " x ", object->count);
  g_string_append_printf(title, "%s %s", kind_name(object->kind), object->name);
  if (object->home != HOME_CHOSEN)
    g_string_append_printf(title, " (%s: stayed with glibc)", home_name(object->home));
  return g_string_free(title, false);
}

char *process_title(const struct process *process) {
  GString *title = g_string_new("");
  g_string_printf(title, "pid %u on %s", process->pid, process->lock);
  if (strcmp(process->wait_policy, "park") != 0)
    g_string_append_printf(title, ", wait %s", process->wait_policy);
  if (strcmp(process->semaphores, "lock") != 0)
    g_string_append_printf(title, ", sem %s", process->semaphores);
  if (strcmp(process->rwlocks, "pthread") != 0)
    g_string_append_printf(title, ", rwlock %s", process->rwlocks);
  if (strcmp(process->barriers, "pthread") != 0)
    g_string_append_printf(title, ", barrier %s", process->barriers);
  if (process->state != EXITED)
    g_string_append(title, process->state == RUNNING ? ", running" : ", ended without exit()");
  g_string_append_printf(title, ": %s", process->command);
  return g_string_free(title, false);
}

static const char *estimate_mark(const struct figures *figures) {
  return holds_sampled(figures) ? "~" : "";
}

static int compare_blame(const void *a, const void *b) {
  uint64_t first = (*(struct site *const *)a)->figures.blame_ns,
           second = (*(struct site *const *)b)->figures.blame_ns;
  return (first < second) - (first > second);
}

static void print_sites(struct page page, const struct object *object, bool holders) {
  g_autoptr(GPtrArray) sites = array_copy(object->sites);
  if (holders) g_ptr_array_sort(sites, compare_blame);
  uint64_t whole = holders ? object->figures.blame_ns : object->figures.wait.total_ns;
  for (unsigned i = 0; i < MIN(sites->len, limit(page, SITE_ROWS)); i++) {
    const struct site *site = sites->pdata[i];
    uint64_t part = holders ? site->figures.blame_ns : site->figures.wait.total_ns;
    if (!part) break;
    g_autofree char *stack = site_text(site, limit(page, SHORT_STACK));
    const char *mode = object->kind != KIND_RWLOCK ? ""
                       : site->reading             ? "to read, "
                                                   : "to write, ";
    g_autofree char *share = g_strconcat(holders && object->figures.blame_sampled ? "~" : "",
                                         percent_label(part, whole).text, NULL);
    print_line(page.out, page.everything, "  %-9s %7s  %s%s",
               i         ? ""
               : holders ? "held by"
                         : "waiters",
               share, mode, stack);
  }
}

static void print_times(struct page page, const char *what, const struct times *times,
                        const char *total_mark, const char *mark) {
  fprintf(page.out, "  %-9s total %s%s, median %s%s, 99th percentile %s%s, longest %s%s%s\n", what,
          total_mark, duration_label(times->total_ns).text, mark,
          duration_label(times_quantile(times, 0.5)).text, mark,
          duration_label(times_quantile(times, 0.99)).text, total_mark,
          duration_label(times->longest_ns).text, *mark ? " (~ sampled)" : "");
}

static void print_details(struct page page, const struct object *object) {
  const struct figures *figures = &object->figures;
  print_sites(page, object, true);
  print_sites(page, object, false);
  if (figures->wait.total_ns)
    print_times(page, "waits", &figures->wait, "", figures->waits_sampled ? "~" : "");
  if (figures->holds_timed)
    print_times(page, "holds", &figures->hold, estimate_mark(figures), estimate_mark(figures));
  if (object->kind == KIND_RWLOCK)
    fprintf(page.out, "  %-9s %s waited to read, %s to write\n", "modes",
            duration_label(object->read_wait_ns).text,
            duration_label(figures->wait.total_ns - object->read_wait_ns).text);
  const char *mark = figures->blame_sampled ? "~" : "";
  if (kind_is_lock(object->kind))
    fprintf(page.out,
            "  %-9s overtaken up to %s%" PRIu64 " times, up to %s%" PRIu64
            " waiting at once, %" PRIu64 " changes of owner\n",
            "fairness", mark, object->most_overtaken, mark, object->most_waiters,
            object->owner_changes);
  if (figures->failed_tries || figures->timeouts || (figures->seatless && page.everything))
    fprintf(page.out,
            "  %-9s %" PRIu64 " failed tries, %" PRIu64 " timeouts, %" PRIu64
            " acquisitions without a seat\n",
            "also", figures->failed_tries, figures->timeouts, figures->seatless);
}

static void print_answer(struct page page, const GPtrArray *locks) {
  uint64_t waited = 0;
  FOR_EACH (struct object, object, locks) waited += object->figures.wait.total_ns;
  if (!waited) {
    fputs(locks->len ? "No thread ever waited for a lock.\n" : "No lock was recorded.\n", page.out);
    return;
  }
  const struct object *worst = locks->pdata[0];
  g_autofree char *title = object_title(worst, page.many_processes);
  print_line(page.out, true, "Most waited for: %s, %s (%s of all lock waiting)", title,
             duration_label(worst->figures.wait.total_ns).text,
             percent_label(worst->figures.wait.total_ns, waited).text);
  print_details(page, worst);
}

static void print_table(struct page page, const GPtrArray *objects, bool locks) {
  unsigned shown = MIN(objects->len, limit(page, locks ? LOCK_ROWS : SLEEP_ROWS));
  if (!shown) return;
  g_autofree char *more = shown < objects->len
                              ? g_strdup_printf(" (%u more with --all)", objects->len - shown)
                              : g_strdup("");
  bool wide = page.everything || line_width(page.out) >= WIDE; /* or the names would be cut */
  fprintf(page.out,
          locks ? "\n   waited  acquisitions contended%s  lock%s\n"
                : "   asleep        passes   blocked%s  not contention%s\n",
          !wide   ? ""
          : locks ? "   longest      held"
                  : "   longest          ",
          more);
  for (unsigned i = 0; i < shown; i++) {
    const struct object *object = objects->pdata[i];
    const struct figures *figures = &object->figures;
    g_autofree char *title = object_title(object, page.many_processes);
    g_autofree char *held =
        figures->holds_timed
            ? g_strconcat(estimate_mark(figures), duration_label(figures->hold.total_ns).text, NULL)
            : g_strdup("");
    g_autofree char *extra =
        g_strdup_printf(" %9s %9s", duration_label(figures->wait.longest_ns).text, held);
    print_line(page.out, page.everything, "%9s %13" PRIu64 " %9s%s  %s",
               duration_label(figures->wait.total_ns).text, figures->acquisitions,
               percent_label(figures->contended, figures->acquisitions).text, wide ? extra : "",
               title);
  }
}

static void print_every_object(struct page page, const GPtrArray *objects) {
  FOR_EACH (struct object, object, objects) {
    g_autofree char *title = object_title(object, page.many_processes);
    fprintf(page.out, "\n%s\n", title);
    print_details(page, object);
    FOR_EACH (struct site, site, object->sites) {
      g_autofree char *stack = site_text(site, UINT_MAX);
      fprintf(page.out, "  %-9s %" PRIu64 " acquisitions, %" PRIu64 " contended: %s\n", "site",
              site->figures.acquisitions, site->figures.contended, stack);
    }
  }
}

static void print_processes(struct page page, const GPtrArray *processes) {
  g_autoptr(GHashTable) said = g_hash_table_new(NULL, NULL);
  unsigned listed = 0;
  FOR_EACH (struct process, process, processes) {
    g_autofree char *title = process_title(process);
    if (listed++ < limit(page, processes->len > PROCESS_ROWS ? PROCESS_ROWS - 1 : PROCESS_ROWS))
      print_line(page.out, page.everything, "%s", title);
  }
  if (processes->len > limit(page, PROCESS_ROWS))
    fprintf(page.out, "and %u more processes\n", processes->len - PROCESS_ROWS + 1);
  FOR_EACH (struct process, process, processes)
    FOR_EACH (char, note, process->notes)
      if (g_hash_table_add(said, note)) fprintf(page.out, "Note: %s.\n", note);
}

void report_text(FILE *out, struct profile profile, bool everything) {
  struct page page = {out, everything, profile.processes->len > 1};
  g_autoptr(GPtrArray) locks = profile_ranking(profile, true);
  g_autoptr(GPtrArray) sleeps = profile_ranking(profile, false);
  FOR_EACH (struct process, process, profile.processes)
    if (process->deadlocked) report_waits(out, process, limit(page, WAIT_ROWS));
  print_answer(page, locks);
  print_table(page, locks, true);
  print_table(page, sleeps, false);
  if (everything) {
    print_every_object(page, locks);
    print_every_object(page, sleeps);
  }
  fputc('\n', out);
  print_processes(page, profile.processes);
  FOR_EACH (char, note, profile.notes) fprintf(out, "Note: %s.\n", note);
  /* Threads that are still waiting when a program exits are no news. */
  FOR_EACH (struct process, process, profile.processes)
    if (!process->deadlocked && (process->state != EXITED || everything))
      report_waits(out, process, limit(page, WAIT_ROWS));
}
