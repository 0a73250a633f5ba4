/* Schedules the runs of a comparison: warm-ups, timed rounds in shuffled order, and last a round
 * with statistics on. trial.c makes each run. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/common/children.h"
#include "cli/common/clock.h"
#include "cli/common/labels.h"
#include "cli/common/printable.h"
#include "cli/common/temporary.h"
#include "cli/common/terminal.h"
#include "cli/run/service.h"
#include "trial.h"

static const double TIMEOUT_FACTOR = 10, SHORTEST_TIMEOUT = 5;
enum { BAR_WIDTH = 24 };

enum purpose { WARM_UP, TIMING, STATISTICS };

struct progress {
  struct comparison *comparison;
  double began;
  unsigned done, total; /* runs */
  bool on_terminal;
};

static struct label time_left(const struct progress *progress) {
  struct label label = {"?"};
  if (!progress->done) return label;
  unsigned seconds = (unsigned)ceil((now_seconds() - progress->began) / progress->done *
                                    (progress->total - progress->done));
  snprintf(label.text, sizeof label.text, "%u:%02u", seconds / 60, seconds % 60);
  return label;
}

static void clear_progress(const struct progress *progress) {
  if (progress->on_terminal) fputs("\r\033[K", stderr);
}

/* On a terminal, it redraws a progress bar before each run. Otherwise it prints one line for each
 * round, at the call where `result` is NULL. */
static void show_progress(const struct progress *progress, const char *round,
                          const struct result *result) {
  if (progress->on_terminal && result) {
    clear_progress(progress);
    int filled = (int)(BAR_WIDTH * progress->done / progress->total);
    fprintf(stderr, "[%-*.*s] ETA %s  %.40s", BAR_WIDTH, filled, "########################",
            time_left(progress).text, round);
    fprintf(stderr, ": %.*s",
            (int)MAX(line_width(stderr) - BAR_WIDTH - 18 - (long)MIN(strlen(round), 40), 0),
            result->contender->name);
  } else if (!progress->on_terminal && !result) {
    fprintf(stderr, progress->done ? "%s (ETA %s)\n" : "%s\n", round, time_left(progress).text);
  }
}

static void print_stderr_of(const struct trial *trial) {
  g_auto(GStrv) lines = g_strsplit(g_strchomp(trial->error_tail), "\n", -1);
  for (char **line = lines; *line; line++) {
    const char *redrawn = strrchr(g_strchomp(*line), '\r'); /* show what a terminal would */
    g_autofree char *safe = printable(redrawn ? redrawn + 1 : *line);
    fprintf(stderr, "  | %s\n", safe);
  }
}

static _Noreturn void give_up(const struct trial *trial) {
  complain("%s%s. There is nothing to compare.",
           trial->user_error ? "" : "the native run failed: ", trial->reason);
  print_stderr_of(trial);
  exit(EXIT_FAILURE);
}

/* Returns the most threads that used locks, in processes that were alive at once. */
static uint32_t most_threads_in(struct profile profile) {
  g_autoptr(GPtrArray) alive = g_ptr_array_new();
  uint32_t threads = 0, most = 0;
  FOR_EACH (struct process, newest, profile.processes) {
    for (unsigned i = alive->len; i--;) {
      const struct process *process = alive->pdata[i];
      if (newest->started_ns - process->started_ns <= process->duration_ns) continue;
      threads -= process->threads;
      g_ptr_array_remove_index_fast(alive, i);
    }
    g_ptr_array_add(alive, newest);
    threads += newest->threads;
    most = MAX(most, threads);
  }
  return most;
}

static struct contention read_contention(const char *folder, const struct trial *trial) {
  g_autoptr(GPtrArray) files = g_ptr_array_new_with_free_func(g_free);
  if (g_file_test(folder, G_FILE_TEST_IS_DIR)) find_recordings(folder, files);
  struct profile profile = profile_load(files);
  struct contention contention = {.measured = true,
                                  .intercepted = profile.processes->len,
                                  .wall_ns = (uint64_t)trial->run.wall_ns};
  contention.threads = most_threads_in(profile);
  record_service_report(profile.notes);
  if (profile.notes->len) contention.why_missing = profile.notes->pdata[0];
  FOR_EACH (struct process, process, profile.processes) {
    FOR_EACH (struct object, object, process->objects) {
      *(kind_is_lock(object->kind) ? &contention.wait_ns : &contention.sleep_ns) +=
          object->figures.wait.total_ns;
      if (!kind_is_lock(object->kind)) continue;
      contention.acquisitions += object->figures.acquisitions;
      contention.contended += object->figures.contended;
      contention.most_overtaken = MAX(contention.most_overtaken, object->most_overtaken);
    }
  }
  profile_free(profile);
  return contention;
}

static void check_output(struct point *point, struct result *result, const char *checksum) {
  if (!point->native_output) point->native_output = g_strdup(checksum);
  if (strcmp(checksum, point->native_output) != 0)
    *(result == point->native ? &point->output_varies : &result->output_differs) = true;
}

static bool has_any_results(const struct comparison *comparison) {
  return ((struct point *)comparison->points->pdata[0])->native->runs->len;
}

static void run_contender(struct progress *progress, struct point *point, struct result *result,
                          enum purpose purpose) {
  struct comparison *comparison = progress->comparison;
  g_autofree char *recordings =
      purpose == STATISTICS ? g_build_filename(scratch_folder(), "recordings", NULL) : NULL;
  struct trial trial = run_trial(&comparison->plan, point, result->contender, recordings);
  while (trial.suspended && !trial.interrupted_by) {
    if (recordings) remove_folder(recordings);
    trial_clear(&trial);
    trial = run_trial(&comparison->plan, point, result->contender, recordings);
  }
  progress->done++;
  comparison->interrupted_by = trial.interrupted_by;
  if (trial.interrupted_by) {
    /* An interrupted run says nothing about the lock. */
  } else if (trial.status != STATUS_OK && purpose == STATISTICS) {
    g_ptr_array_add(
        comparison->warnings,
        g_strdup_printf(
            "%s has no contention figures, because its run with statistics on did not finish: %s.",
            result->contender->name, trial.reason));
  } else if (trial.status != STATUS_OK) {
    clear_progress(progress);
    if ((trial.user_error || result == point->native) && !has_any_results(comparison))
      give_up(&trial);
    complain("%s: %s", result->contender->name, trial.reason);
    print_stderr_of(&trial);
    result->status = trial.status;
    result->reason = g_steal_pointer(&trial.reason);
  } else if (purpose == STATISTICS) {
    result->contention = read_contention(recordings, &trial);
  } else {
    if (purpose == TIMING) g_array_append_val(result->runs, trial.run);
    if (trial.checksum) check_output(point, result, trial.checksum);
    if (isinf(point->timeout))
      point->timeout = MAX(SHORTEST_TIMEOUT, TIMEOUT_FACTOR * trial.run.wall_ns / 1e9);
  }
  if (recordings) remove_folder(recordings);
  trial_clear(&trial);
}

static void run_round(struct progress *progress, struct point *point, enum purpose purpose,
                      char *name) {
  const struct plan *plan = &progress->comparison->plan;
  g_autofree char *bare = name, *raw = point->value ? g_strdup_printf("%s=%s, %s", plan->parameter,
                                                                      point->value, bare)
                                                    : g_strdup(bare);
  g_autofree char *title = printable(raw);
  g_autoptr(GPtrArray) order = array_copy(point->results);
  /* Native stays first the first time: the timeout and the expected output come from it. */
  int fixed = purpose == STATISTICS ||
              (!point->native->runs->len && (purpose == WARM_UP || !plan->warm_ups));
  for (int i = (int)order->len - 1; i > fixed; i--) {
    int other = g_random_int_range(fixed, i + 1);
    void *moved = order->pdata[i];
    order->pdata[i] = order->pdata[other];
    order->pdata[other] = moved;
  }
  if (!progress->comparison->interrupted_by) show_progress(progress, title, NULL);
  FOR_EACH (struct result, result, order) {
    if (progress->comparison->interrupted_by) return;
    if (result->status != STATUS_OK || point->native->status != STATUS_OK ||
        (purpose == STATISTICS && result == point->native)) {
      progress->total--;
      continue;
    }
    show_progress(progress, title, result);
    run_contender(progress, point, result, purpose);
  }
}

static struct point *add_point(struct comparison *comparison, const char *value) {
  struct point *point = g_new(struct point, 1);
  *point =
      (struct point){.value = value,
                     .results = g_ptr_array_new(),
                     .timeout = comparison->plan.timeout > 0 ? comparison->plan.timeout : INFINITY};
  FOR_EACH (struct contender, contender, comparison->plan.contenders) {
    struct result result = {.contender = contender,
                            .runs = g_array_new(false, false, sizeof(struct run))};
    g_ptr_array_add(point->results, copy_of(&result, sizeof result));
  }
  point->native = point->results->pdata[0];
  g_ptr_array_add(comparison->points, point);
  return point;
}

void measure(struct comparison *comparison) {
  const struct plan *plan = &comparison->plan;
  unsigned points = plan->parameter ? g_strv_length(plan->parameter_values) : 1;
  struct progress progress = {comparison, now_seconds(), 0,
                              points * plan->contenders->len * (plan->warm_ups + plan->runs + 1),
                              isatty(STDERR_FILENO) && !plan->show_output};
  take_signals(false);
  for (unsigned i = 0; i < points && !comparison->interrupted_by; i++) {
    struct point *point = add_point(comparison, plan->parameter ? plan->parameter_values[i] : NULL);
    if (!i && plan->ready && ready_without_server(plan, point))
      g_ptr_array_add(comparison->warnings,
                      "--ready succeeded before the server had started. Is another server running? "
                      "The client may have measured that one.");
    for (unsigned round = 0; round < plan->warm_ups; round++)
      run_round(&progress, point, WARM_UP, g_strdup("warm-up"));
    for (unsigned round = 1; round <= plan->runs; round++)
      run_round(&progress, point, TIMING, g_strdup_printf("round %u of %u", round, plan->runs));
  }
  /* This comes after all timing, because reading recordings makes this process grow, and children
   * inherit its peak memory. */
  FOR_EACH (struct point, point, comparison->points)
    run_round(&progress, point, STATISTICS, g_strdup("statistics"));
  give_signals_back();
  clear_progress(&progress);
}
