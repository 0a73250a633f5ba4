/* The tables of `report --by thread` and `--by process`: who lost the most time, and to which
 * lock. */
#include <inttypes.h>

#include "cli/common/labels.h"
#include "cli/common/terminal.h"
#include "cli/findings/advice.h"
#include "fit.h"
#include "formats.h"
#include "not_seen.h"

enum { SCREENFUL = 20 };

static void print_heading(FILE *out, const struct findings *findings, const char *columns) {
  g_autofree char *verdict = verdict_of(findings), *summary = run_summary(findings);
  (void)print_wrapped(out, verdict);
  (void)print_unseen(out, findings->profile.coverage.unseen, false);
  (void)print_wrapped(out, summary);
  fprintf(out, "\n%s\n", columns);
}

static struct label time_label(const struct findings *findings, uint64_t ns) {
  struct label label;
  snprintf(label.text, sizeof label.text, "%s%.20s", findings->profile.is_window && ns ? "~" : "",
           duration_label(ns).text);
  return label;
}

static void print_rest(FILE *out, uint64_t count, const char *what) {
  if (count) fprintf(out, "and %" PRIu64 " more %s; --top N shows more\n", count, what);
}

static const char *worst_lock_of_process(const struct process *process) {
  const struct object *worst = NULL;
  FOR_EACH (struct object, object, process->objects)
    if (lost_ns(&object->figures) > (worst ? lost_ns(&worst->figures) : 0)) worst = object;
  return worst ? worst->name : "";
}

/* Finds the object that cost one thread most. Objects are visited in turn: `to_latest` is the time
 * lost to the present one so far, and `to_worst` the most that was lost to any. */
struct losses {
  const struct object *latest, *worst;
  double to_latest, to_worst;
};

/* Maps each thread id to its struct losses. */
static GHashTable *losses_by_thread(const struct process *process) {
  GHashTable *all = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  FOR_EACH (struct object, object, process->objects) {
    FOR_EACH (struct site, site, object->sites) {
      FOR_EACH (struct timed_event, event, site->events) {
        if (!event_is_lost_time(event)) continue;
        struct losses *losses = g_hash_table_lookup(all, GUINT_TO_POINTER(event->tid));
        if (!losses)
          g_hash_table_insert(all, GUINT_TO_POINTER(event->tid), losses = g_new0(struct losses, 1));
        losses->to_latest =
            (losses->latest == object ? losses->to_latest : 0) + (double)event->weight;
        losses->latest = object;
        if (losses->to_latest > losses->to_worst) losses->worst = object;
        losses->to_worst = MAX(losses->to_worst, losses->to_latest);
      }
    }
  }
  return all;
}

/* Returns the name of the lock to which the thread lost the most, or "". `known` caches
 * losses_by_thread() for each process. */
static const char *worst_lock_of_thread(GHashTable *known, const struct thread *thread) {
  GHashTable *all = g_hash_table_lookup(known, thread->process);
  if (!all) g_hash_table_insert(known, thread->process, all = losses_by_thread(thread->process));
  const struct losses *losses = g_hash_table_lookup(all, GUINT_TO_POINTER(thread->tid));
  return losses && losses->worst ? losses->worst->name : "";
}

static int compare_threads(const void *a, const void *b) {
  const struct thread *first = *(struct thread *const *)a, *second = *(struct thread *const *)b;
  int order = COMPARE(second->lock_wait_ns, first->lock_wait_ns);
  return order ? order : COMPARE(first->start_ns, second->start_ns);
}

void report_by_thread(FILE *out, const struct findings *findings, unsigned most) {
  g_autoptr(GPtrArray) threads = g_ptr_array_new();
  FOR_EACH (struct process, process, findings->profile.processes)
    array_extend(threads, process->listed_threads);
  g_ptr_array_sort(threads, compare_threads);
  print_heading(out, findings,
                "   waited  of its life    asleep       id  thread           most for");
  g_autoptr(GHashTable) known =
      g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_hash_table_unref);
  unsigned shown = MIN(threads->len, most ? most : SCREENFUL);
  for (unsigned i = 0; i < shown; i++) {
    const struct thread *thread = threads->pdata[i];
    g_autofree char *lock =
        fit_text(worst_lock_of_thread(known, thread), MAX(line_width(out) - 60, 20));
    g_autofree char *row = g_strdup_printf(
        "%9s %12s %9s %8u  %-16s %s", time_label(findings, thread->lock_wait_ns).text,
        percent_label(thread->lock_wait_ns, thread->life_ns).text,
        time_label(findings, thread->sleep_ns).text, thread->tid, thread->name, lock);
    fprintf(out, "%s\n", g_strchomp(row));
  }
  print_rest(out, findings->threads - MIN(shown, findings->threads), "threads");
}

static uint64_t lost_in(const struct process *process) {
  uint64_t ns = 0;
  FOR_EACH (struct object, object, process->objects) ns += lost_ns(&object->figures);
  return ns;
}

static int compare_processes(const void *a, const void *b) {
  return COMPARE(lost_in(*(struct process *const *)b), lost_in(*(struct process *const *)a));
}

void report_by_process(FILE *out, const struct findings *findings, unsigned most) {
  g_autoptr(GPtrArray) processes = array_copy(findings->profile.processes);
  g_ptr_array_sort(processes, compare_processes);
  print_heading(out, findings,
                "   waited  of its time  threads      pid  most for              command");
  unsigned shown = MIN(processes->len, most ? most : SCREENFUL);
  for (unsigned i = 0; i < shown; i++) {
    const struct process *process = processes->pdata[i];
    g_autofree char *lock = fit_text(worst_lock_of_process(process), 21);
    g_autofree char *row = g_strdup_printf(
        "%9s %12s %8" PRIu64 " %8u  %-21s %s", time_label(findings, lost_in(process)).text,
        percent_label(lost_in(process), process->thread_ns).text, process->thread_count,
        process->pid, lock, process->command);
    print_clipped(out, row, line_width(out));
  }
  print_rest(out, processes->len - shown, "processes");
}
