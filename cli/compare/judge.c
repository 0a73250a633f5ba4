/* Turns the runs that measure.c has made into estimates, a ranking and warnings. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/common/cpus.h"
#include "cli/common/labels.h"
#include "cli/common/printable.h"
#include "cli/common/programs.h"
#include "comparison.h"

/* Below both of these, no lock can change a program's speed by more than a percent or two. */
static const double LOW_WAITING_SHARE = 0.01, LOW_ACQUISITIONS_PER_SECOND = 1e6;
static const double SHORT_RUN_NS = 50e6;

static int compare_numbers(const void *a, const void *b) {
  double first = *(const double *)a, second = *(const double *)b;
  return (first > second) - (first < second);
}

double median_of_runs(const struct result *result, size_t field_offset) {
  size_t count = result->runs->len;
  if (!count) return NAN;
  g_autofree double *values = g_new(double, count);
  for (size_t i = 0; i < count; i++)
    memcpy(&values[i], (char *)&g_array_index(result->runs, struct run, i) + field_offset,
           sizeof *values);
  qsort(values, count, sizeof *values, compare_numbers);
  return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

double mean_value(const struct result *result) {
  double logs = 0;
  for (size_t i = 0; i < result->runs->len; i++)
    logs += log(g_array_index(result->runs, struct run, i).value);
  return exp(logs / result->runs->len);
}

static struct estimate estimate_for(const struct plan *plan, const struct result *result,
                                    const struct result *native, size_t intervals) {
  if (result == native) return (struct estimate){1, 1, 1, TIE};
  size_t rounds = result->status == STATUS_OK ? MIN(result->runs->len, native->runs->len) : 0;
  g_autofree double *ratios = g_new(double, rounds + 1);
  for (size_t i = 0; i < rounds; i++) {
    double ours = g_array_index(result->runs, struct run, i).value,
           theirs = g_array_index(native->runs, struct run, i).value;
    ratios[i] = plan->lower_is_better ? theirs / ours : ours / theirs;
  }
  return estimate_speedup(ratios, rounds, intervals);
}

static int compare_results(const void *a, const void *b) {
  double first = (*(struct result *const *)a)->estimate.speedup,
         second = (*(struct result *const *)b)->estimate.speedup;
  return isnan(first) || isnan(second) ? !!isnan(first) - !!isnan(second)
                                       : compare_numbers(&second, &first);
}

const struct result *winner_of(const struct point *point) {
  FOR_EACH (struct result, result, point->results)
    if (result->estimate.verdict == FASTER && !result->output_differs &&
        point->native->status == STATUS_OK)
      return result;
  return NULL;
}

static G_GNUC_PRINTF(3, 4) void warn(struct comparison *comparison, const struct point *point,
                                     const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *placed =
      point && point->value
          ? g_strdup_printf("at %s=%s, %s", comparison->plan.parameter, point->value, message)
          : g_strdup(message);
  g_ptr_array_add(comparison->warnings, printable(placed));
}

static void warn_about_contention(struct comparison *comparison, const struct point *point,
                                  const struct contention *contention) {
  double cpu_count = cpus_available();
  double wall_ns = (double)contention->wall_ns;
  if (contention->why_missing) {
    warn(comparison, point, "the contention figures are incomplete: %s.", contention->why_missing);
  } else if (!contention->intercepted) {
    g_auto(GStrv) words = command_at(&comparison->plan, point);
    g_autofree char *path = g_find_program_in_path(words[0]);
    struct program_facts facts = path ? facts_about_program(path) : (struct program_facts){0};
    const char *reason = facts.no_preload ? facts.no_preload : facts.foreign_locks;
    g_autofree char *explanation =
        g_strdup_printf("nothing was intercepted: %s %s.", words[0],
                        reason ? reason
                               : "either used no pthread lock or semaphore, or left that to a "
                                 "program that cannot be seen; 'swaplock run' says which");
    warn(comparison, point, "%s Any difference here is not due to a lock.", explanation);
  } else if ((double)contention->wait_ns < LOW_WAITING_SHARE * wall_ns &&
             (double)contention->acquisitions < LOW_ACQUISITIONS_PER_SECOND * wall_ns / 1e9) {
    warn(comparison, point,
         "contention is too low for the lock to matter: threads waited %s in a run of %s. Try more "
         "threads or a heavier load.",
         duration_label(contention->wait_ns).text, duration_label(contention->wall_ns).text);
  }
  if (contention->threads > MAX(cpu_count, 1))
    warn(comparison, point,
         "%u threads outnumber the %g CPU%s that they may use, which punishes fair locks. The "
         "ranking may differ on a larger machine.",
         contention->threads, cpu_count, cpu_count == 1 ? "" : "s");
}

/* Adds the warnings for one point. Call it before ranking: contention is judged from the first
 * result that has figures, which by default is glibc's own lock. */
static void warn_about(struct comparison *comparison, const struct point *point) {
  FOR_EACH (struct result, result, point->results) {
    if (!result->contention.measured) continue;
    warn_about_contention(comparison, point, &result->contention);
    break;
  }
  if (point->output_varies)
    warn(comparison, point,
         "the program's output varies even without the library, so --check-output cannot tell "
         "anything.");
  FOR_EACH (struct result, result, point->results) {
    result->output_differs &= !point->output_varies;
    if (result->output_differs)
      warn(comparison, point, "the output under %s differs from native.", result->contender->name);
  }
  if (!comparison->plan.metric && !comparison->plan.client &&
      MEDIAN(point->native, wall_ns) < SHORT_RUN_NS)
    warn(comparison, point,
         "a run takes only %s, so loading the library weighs on it. Give the program more work.",
         duration_label((uint64_t)MEDIAN(point->native, wall_ns)).text);
}

void judge(struct comparison *comparison) {
  struct plan *plan = &comparison->plan;
  if (plan->metric && !plan->direction_given && metric_is_time(plan->metric))
    plan->lower_is_better = plan->direction_guessed = true;
  size_t intervals = (size_t)comparison->points->len * (comparison->plan.contenders->len - 1);
  FOR_EACH (struct point, point, comparison->points) {
    warn_about(comparison, point);
    FOR_EACH (struct result, result, point->results)
      result->estimate = estimate_for(&comparison->plan, result, point->native, intervals);
    g_ptr_array_sort(point->results, compare_results);
  }
  if (comparison->interrupted_by)
    warn(comparison, NULL, "interrupted; these are the results so far.");
}
