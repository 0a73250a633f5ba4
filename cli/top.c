/* swaplock top */
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/children.h"
#include "common/flags.h"
#include "recording/running.h"
#include "report/formats.h"

enum { INTERVAL };
static const struct flag flags[] = {
    [INTERVAL] = {"interval", "SECONDS", "between refreshes (default 1)"}, {0}};

enum { PIPE_ROWS = 20, LINES_BESIDE_THE_TABLE = 14, WAITS_SHOWN = 3 };

/* An object's activity since the last look, per second. */
struct rate {
  const struct object *object;
  double acquisitions, contended, waiting; /* the last is how many threads wait, on average */
};

static void add_recording_of(pid_t pid, GPtrArray *files) {
  char *path = recording_of_process(pid);
  if (path) g_ptr_array_add(files, path);
}

/* A pid stands for its descendants too, so that the pid of `swaplock run` or of a script will do.
 */
static struct profile look_at(const char *target) {
  g_autoptr(GPtrArray) files = g_ptr_array_new_with_free_func(g_free);
  guint64 pid;
  if (g_file_test(target, G_FILE_TEST_EXISTS) ||
      !g_ascii_string_to_unsigned(target, 10, 1, G_MAXINT, &pid, NULL)) {
    find_recordings(target, files);
  } else {
    g_autoptr(GArray) family = descendants_of((pid_t)pid);
    add_recording_of((pid_t)pid, files);
    for (unsigned i = 0; i < family->len; i++)
      add_recording_of(g_array_index(family, pid_t, i), files);
  }
  return profile_load(files);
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
  int order = kind_is_lock(second->object->kind) - kind_is_lock(first->object->kind);
  if (!order) order = (first->waiting < second->waiting) - (first->waiting > second->waiting);
  return order ? order
               : (first->acquisitions < second->acquisitions) -
                     (first->acquisitions > second->acquisitions);
}

/* With `seconds` 0, the averages over each process's life. */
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
      struct rate rate = {object, per_second(new->acquisitions, old->acquisitions, span),
                          per_second(new->contended, old->contended, span),
                          per_second(new->wait.total_ns, old->wait.total_ns, span) / 1e9};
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

static void print_screen(struct profile profile, const GArray *rates, unsigned rows) {
  unsigned running = count_running(profile);
  const struct process *first = profile.processes->pdata[0];
  FOR_EACH (struct process, process, profile.processes)
    if (first->state != RUNNING && process->state == RUNNING) first = process;
  g_autofree char *title = process_title(first);
  if (running > 1) printf("%u processes, among them\n", running);
  print_line(stdout, false, "%s", title);
  if (!running) puts("Nothing is running any more; these are averages over the whole run.");
  for (unsigned i = 0; i < MIN(rates->len, rows); i++) {
    const struct rate *rate = &g_array_index(rates, struct rate, i);
    if (!i || kind_is_lock(rate->object->kind) != kind_is_lock(rate[-1].object->kind))
      puts(kind_is_lock(rate->object->kind)
               ? "\n waiting  acquisitions/s  contended/s  lock"
               : "\n  asleep        passes/s    blocked/s  not contention");
    g_autofree char *name = object_title(rate->object, profile.processes->len > 1);
    print_line(stdout, false, "%8.2f %15s %12s  %s", rate->waiting,
               magnitude_label(rate->acquisitions).text, magnitude_label(rate->contended).text,
               name);
  }
  putchar('\n');
  FOR_EACH (struct process, process, profile.processes)
    if (process->state == RUNNING) report_waits(stdout, process, WAITS_SHOWN);
}

static int top(const char **values, char **operands) {
  double interval = values[INTERVAL] ? flag_seconds("--interval", values[INTERVAL]) : 1,
         then = now_seconds();
  if (operands[1]) fail(EXIT_USAGE, "'top' takes one folder or pid");
  struct profile before = look_at(operands[0]);
  if (before.unreadable && !before.processes->len) return EXIT_FAILURE;
  if (!before.processes->len)
    fail(EXIT_FAILURE,
         "'%s' is neither a folder with recordings nor a process of yours that is recording. Start "
         "the program with 'swaplock run', or with SWAPLOCK_RECORD=DIR.",
         operands[0]);
  for (bool again = true; again;) {
    if (count_running(before)) g_usleep((gulong)(interval * 1e6));
    double now = now_seconds();
    struct profile after = look_at(operands[0]);
    if (!after.processes->len) return puts("The program has ended.") < 0;
    struct winsize size = {0};
    bool on_terminal = isatty(STDOUT_FILENO), running = count_running(after);
    g_autoptr(GArray) rates = rates_between(before, after, running ? now - then : 0);
    if (on_terminal) fputs("\033[H\033[J", stdout);
    print_screen(after, rates,
                 ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row
                     ? (unsigned)MAX(size.ws_row - LINES_BESIDE_THE_TABLE, 3)
                     : PIPE_ROWS);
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
