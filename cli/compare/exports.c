/* Writes a comparison for programs to read: as JSON, which the HTML page draws too, and as CSV. */
#include <inttypes.h>
#include <math.h>

#include "cli/common/json.h"
#include "cli/common/printable.h"
#include "cli/common/quoting.h"
#include "output.h"

enum { COMPARE_FORMAT = 1 };

static json_t *real_or_null(double value) {
  return isfinite(value) ? json_real(value) : json_null();
}

/* Frees `text`, and returns it as a printable JSON string, or JSON's null for NULL. */
static json_t *safe_string(char *text) {
  g_autofree char *raw = text, *safe = raw ? printable(raw) : NULL;
  return safe ? json_string(safe) : json_null();
}

static json_t *contention_json(const struct contention *contention) {
  if (!contention->measured) return json_null();
  return json_pack("{sI sI sI sI sI sI}", "acquisitions", as_json_int(contention->acquisitions),
                   "contended", as_json_int(contention->contended), "wait_ns",
                   as_json_int(contention->wait_ns), "sleep_ns", as_json_int(contention->sleep_ns),
                   "max_overtakes", as_json_int(contention->most_overtaken), "threads",
                   as_json_int(contention->threads));
}

static json_t *result_json(const struct plan *plan, const struct point *point,
                           const struct result *result) {
  json_t *values = json_array(), *runs = json_array();
  for (unsigned i = 0; i < result->runs->len; i++) {
    const struct run *run = &g_array_index(result->runs, struct run, i);
    (void)json_array_append_new(values, plan->metric ? json_real(run->value)
                                                     : json_integer((json_int_t)run->value));
    (void)json_array_append_new(
        runs, json_pack("{sI sI sI sI}", "wall_ns", (json_int_t)run->wall_ns, "cpu_ns",
                        (json_int_t)run->cpu_ns, "context_switches", (json_int_t)run->switches,
                        "peak_memory_bytes", (json_int_t)run->peak_bytes));
  }
  const struct estimate *estimate = &result->estimate;
  return json_pack("{ss so ss ss? so so s[oo] ss sb so so}", "lock", result->contender->name,
                   "parameter", safe_string(g_strdup(point->value)), "status",
                   status_name(result->status), "reason", result->reason, "values", values,
                   "speedup", real_or_null(estimate->speedup), "interval",
                   real_or_null(estimate->low), real_or_null(estimate->high), "verdict",
                   verdict_name(estimate->verdict), "output_differs", result->output_differs,
                   "runs", runs, "contention", contention_json(&result->contention));
}

json_t *compare_json(const struct comparison *comparison) {
  const struct plan *plan = &comparison->plan;
  json_t *results = json_array(), *conclusions = json_array(),
         *warnings = texts_json(comparison->warnings);
  FOR_EACH (struct point, point, comparison->points) {
    const struct result *winner = winner_of(point);
    FOR_EACH (struct result, result, point->results)
      (void)json_array_append_new(results, result_json(plan, point, result));
    (void)json_array_append_new(
        conclusions, json_pack("{so ss? so so}", "parameter", safe_string(g_strdup(point->value)),
                               "winner", winner ? winner->contender->name : NULL, "text",
                               safe_string(conclusion_of(point)), "line",
                               safe_string(line_to_paste(comparison, point))));
  }
  return json_pack(
      "{si so so so sb so sb so so so}", "format", COMPARE_FORMAT, "command",
      safe_string(shell_words(plan->command)), "client", safe_string(g_strdup(plan->client)),
      "metric",
      safe_string(plan->metric ? g_strdup(g_regex_get_pattern(plan->metric->regex)) : NULL),
      "lower_is_better", plan->lower_is_better, "parameter", safe_string(g_strdup(plan->parameter)),
      "interrupted", comparison->interrupted_by != 0, "conclusions", conclusions, "warnings",
      warnings, "results", results);
}

static void print_number(FILE *out, double value) {
  fprintf(out, isfinite(value) ? ",%.12g" : ",", value);
}

void compare_csv(FILE *out, const struct comparison *comparison) {
  fputs("lock,parameter,status,verdict,output_differs,runs,median,speedup,low,high,wall_ns,cpu_ns,"
        "context_switches,peak_memory_bytes,acquisitions,contended,wait_ns,max_overtakes\n",
        out);
  FOR_EACH (struct point, point, comparison->points) {
    g_autofree char *value = printable(point->value ? point->value : "");
    FOR_EACH (struct result, result, point->results) {
      const struct contention *contention = &result->contention;
      const double numbers[] = {MEDIAN(result, value),    result->estimate.speedup,
                                result->estimate.low,     result->estimate.high,
                                MEDIAN(result, wall_ns),  MEDIAN(result, cpu_ns),
                                MEDIAN(result, switches), MEDIAN(result, peak_bytes)};
      fprintf(out, "%s,", result->contender->name);
      print_csv_field(out, value);
      fprintf(out, ",%s,%s,%d,%u", status_name(result->status),
              result->status == STATUS_OK ? verdict_name(result->estimate.verdict) : "",
              result->output_differs, result->runs->len);
      for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) print_number(out, numbers[i]);
      if (contention->measured)
        fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 "\n", contention->acquisitions,
                contention->contended, contention->wait_ns, contention->most_overtaken);
      else
        fputs(",,,,\n", out);
    }
  }
}
