/* swaplock top: shows the hottest locks of a running program. It reloads the profile at each
 * refresh and prints the change. A process without the library is sampled from outside. */
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/children.h"
#include "common/clock.h"
#include "common/flags.h"
#include "common/interrupts.h"
#include "common/keys.h"
#include "common/labels.h"
#include "common/temporary.h"
#include "common/terminal.h"
#include "recording/running.h"
#include "report/fit.h"
#include "report/formats.h"
#include "report/not_seen.h"
#include "report/titles.h"
#include "sampler/sampler.h"

enum { INTERVAL };
static const struct flag flags[] = {
    [INTERVAL] = {"interval", "SECONDS", "between refreshes (default 1)"}, {0}};

enum { PIPE_ROWS = 20, LINES_BESIDE_THE_TABLE = 15, WAITS_SHOWN = 3, HISTORY = 10, ROOMY = 80 };

/* An object's activity since the last look, per second. */
struct rate {
  const struct object *object;
  double acquisitions, contended, waiting; /* the last is how many threads wait, on average */
};

static void add_recording_of(pid_t pid, GPtrArray *files) {
  char *path = recording_of_process(pid);
  if (path) g_ptr_array_add(files, path);
}

/* Returns the pid that the target names, or 0 if it is a path. */
static pid_t pid_in(const char *target) {
  guint64 pid;
  return !g_file_test(target, G_FILE_TEST_EXISTS) &&
                 g_ascii_string_to_unsigned(target, 10, 1, G_MAXINT, &pid, NULL)
             ? (pid_t)pid
             : 0;
}

/* Loads the target's profile as it is now. A pid stands for its descendants too, so that the pid of
 * `swaplock run` or of a script will do. */
static struct profile look_at(const char *target, struct sampler *sampler) {
  g_autoptr(GPtrArray) files = g_ptr_array_new_with_free_func(g_free), problems = g_ptr_array_new();
  pid_t pid = pid_in(target);
  if (sampler) {
    const char *samples = sampler_save(sampler, problems);
    if (problems->len) fail(EXIT_FAILURE, "%s", (char *)problems->pdata[0]);
    if (samples) g_ptr_array_add(files, g_strdup(samples));
  } else if (!pid) {
    find_recordings(target, files);
  } else {
    g_autoptr(GArray) family = descendants_of(pid);
    add_recording_of(pid, files);
    for (unsigned i = 0; i < family->len; i++)
      add_recording_of(g_array_index(family, pid_t, i), files);
  }
  return profile_load(files);
}

/* Waits for `seconds`, and samples meanwhile if there is a sampler. Returns whether the user has
 * pressed q. */
static bool let_time_pass(double seconds, struct sampler *sampler) {
  for (double end = now_seconds() + seconds; now_seconds() < end;) {
    double next = sampler ? sampler_step(sampler) : end;
    if (await_quit_key(MIN(next, end) - now_seconds())) return true;
  }
  return false;
}

static char *identity_of(const struct object *object) {
  return g_strdup_printf("%" G_GUINT64_FORMAT " %u %d %s", object->process->started_ns,
                         object->process->pid, object->kind, object->name);
}

static double per_second(uint64_t now, uint64_t before, double seconds) {
  return now > before ? (double)(now - before) / seconds : 0;
}

static int compare_rates(const void *a, const void *b) {
  const struct rate *first = a, *second = b;
  int order = second->object->is_lock - first->object->is_lock;
  if (!order) order = (first->waiting < second->waiting) - (first->waiting > second->waiting);
  return order ? order
               : (first->acquisitions < second->acquisitions) -
                     (first->acquisitions > second->acquisitions);
}

/* Returns a struct rate for each object: locks first, and then by waiting. If `seconds` is 0, the
 * rates are averages over each process's life. */
static GArray *rates_between(struct profile before, struct profile now, double seconds) {
  g_autoptr(GHashTable) earlier = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH (struct process, process, before.processes)
    FOR_EACH (struct object, object, process->objects)
      g_hash_table_insert(earlier, identity_of(object), &object->figures);
  GArray *rates = g_array_new(false, false, sizeof(struct rate));
  FOR_EACH (struct process, process, now.processes) {
    double span = seconds > 0 ? seconds : MAX((double)process->duration_ns / 1e9, 1e-3);
    FOR_EACH (struct object, object, process->objects) {
      static const struct figures none;
      g_autofree char *identity = identity_of(object);
      const struct figures *old = seconds > 0 ? g_hash_table_lookup(earlier, identity) : NULL,
                           *new = &object->figures;
      if (seconds > 0 && process->state != RUNNING) continue;
      if (!old) old = &none;
      struct rate rate = {
          object, per_second(new->acquisitions, old->acquisitions, span),
          per_second(new->contended, old->contended, span),
          per_second(new->wait.total_ns + new->retry_ns, old->wait.total_ns + old->retry_ns, span) /
              1e9};
      g_array_append_val(rates, rate);
    }
  }
  g_array_sort(rates, compare_rates);
  return rates;
}

static unsigned count_running(struct profile profile) {
  unsigned running = 0;
  FOR_EACH (struct process, process, profile.processes) running += process->state == RUNNING;
  return running;
}

/* Adds the rate to its object's history, and returns that: how many threads waited at the last few
 * looks, the latest last. */
static const double *remember(GHashTable *histories, const struct rate *rate) {
  char *identity = identity_of(rate->object);
  double *history = g_hash_table_lookup(histories, identity);
  if (!history)
    g_hash_table_insert(histories, g_strdup(identity), history = g_new0(double, HISTORY));
  g_free(identity);
  memmove(history, history + 1, (HISTORY - 1) * sizeof *history);
  history[HISTORY - 1] = rate->waiting;
  return history;
}

/* Draws a history as a sparkline. The top of the scale is its own peak, but at least one thread. */
static struct label history_label(const double *history) {
  static const char levels[] = " ._-=+*#";
  struct label label = {""};
  double peak = 1;
  for (unsigned i = 0; i < HISTORY; i++) peak = MAX(peak, history[i]);
  for (unsigned i = 0; i < HISTORY; i++)
    label.text[i] =
        levels[history[i] < 0.005 ? 0 : 1 + (size_t)(history[i] / peak * (sizeof levels - 3))];
  return label;
}

static void print_rates(const GArray *rates, GHashTable *histories, unsigned rows, bool with_pid) {
  bool roomy = line_width(stdout) >= ROOMY;
  for (unsigned i = 0; i < rates->len; i++) {
    const struct rate *rate = &g_array_index(rates, struct rate, i);
    struct label history = history_label(remember(histories, rate));
    bool is_lock = rate->object->is_lock;
    if (i >= rows) continue;
    if (!i || is_lock != rate[-1].object->is_lock)
      printf("\n%-*s %7s%s  %s\n", HISTORY, "history", is_lock ? "waiting" : "asleep",
             !roomy    ? "  calls/s"
             : is_lock ? "  acquisitions/s  contended/s"
                       : "        passes/s    blocked/s",
             is_lock ? "lock" : "not contention");
    g_autofree char *start = g_strdup_printf(
        roomy ? "%s %7.2f %15s %12s  " : "%s %7.2f %8s%.0s  ", history.text, rate->waiting,
        rate->object->family ? "sampled" : magnitude_label(rate->acquisitions).text,
        rate->object->family ? "" : magnitude_label(rate->contended).text);
    g_autofree char *title = object_title(rate->object, with_pid);
    g_autofree char *name =
        fit_text(roomy ? title : rate->object->name, line_width(stdout) - (long)strlen(start));
    printf("%s%s\n", start, name);
  }
}

/* Prints report_waits() with each line cut to the screen. */
static void print_waits(const struct process *process) {
  g_autofree char *text = NULL;
  FILE *buffer = open_memstream(&text, &(size_t){0});
  if (!buffer) return;
  report_waits(buffer, process, WAITS_SHOWN);
  (void)fclose(buffer);
  for (char *rest = text, *line; (line = strsep(&rest, "\n")) && rest;)
    print_line(stdout, false, "%s", line);
}

static void print_screen(struct profile profile, const GArray *rates, GHashTable *histories,
                         unsigned rows) {
  unsigned running = count_running(profile);
  const struct process *first = profile.processes->pdata[0];
  FOR_EACH (struct process, process, profile.processes)
    if (first->state != RUNNING && process->state == RUNNING) first = process;
  g_autofree char *title = process_title(first);
  if (running > 1) printf("%u processes, among them\n", running);
  print_clipped(stdout, title, line_width(stdout));
  (void)print_unseen(stdout, profile.coverage.unseen, false);
  if (!running)
    (void)print_wrapped(stdout,
                        "Nothing is running any more; these are averages over the whole run.");
  print_rates(rates, histories, rows, profile.processes->len > 1);
  putchar('\n');
  FOR_EACH (struct process, process, profile.processes)
    if (process->state == RUNNING) print_waits(process);
}

static int top(const char **values, char **operands) {
  double interval = values[INTERVAL] ? flag_seconds("--interval", values[INTERVAL]) : 1,
         then = now_seconds();
  if (operands[1]) fail(EXIT_USAGE, "'top' takes one folder or pid");
  interrupts_begin();
  struct profile before = look_at(operands[0], NULL);
  struct sampler *sampler = NULL;
  if (!before.processes->len && !before.unreadable && pid_in(operands[0])) {
    require_sampling_of(pid_in(operands[0]));
    sampler = sampler_new(pid_in(operands[0]), scratch_folder());
    (void)sampler_step(sampler);
    before = look_at(operands[0], sampler);
  }
  if (before.unreadable && !before.processes->len) return EXIT_FAILURE;
  if (!before.processes->len)
    fail(EXIT_FAILURE,
         "'%s' is neither a folder with recordings nor a process of yours that is recording. Start "
         "the program with 'swaplock run', or with SWAPLOCK_RECORD=DIR.",
         operands[0]);
  g_autoptr(GHashTable) histories = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
  for (bool again = true; again;) {
    if (count_running(before) && let_time_pass(interval, sampler)) break;
    double now = now_seconds();
    struct profile after = look_at(operands[0], sampler);
    if (!after.processes->len) return puts("The program has ended.") < 0;
    struct winsize size = {0};
    bool on_terminal = isatty(STDOUT_FILENO), running = count_running(after);
    g_autoptr(GArray) rates = rates_between(before, after, running ? now - then : 0);
    if (on_terminal) fputs("\033[H\033[J", stdout);
    print_screen(after, rates, histories,
                 ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row
                     ? (unsigned)MAX(size.ws_row - LINES_BESIDE_THE_TABLE, 3)
                     : PIPE_ROWS);
    if (on_terminal && running) puts("Press q to quit.");
    (void)fflush(stdout);
    profile_free(before);
    before = after;
    then = now;
    again = on_terminal && running;
  }
  return EXIT_SUCCESS;
}

const struct command top_command = {
    "top",
    "DIR|PID",
    "Watch the hottest locks of a running program",
    "  swaplock run --record rec -- ./server &\n  swaplock top rec\n  swaplock top 4242 | head\n",
    flags,
    false,
    top};
