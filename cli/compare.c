/* swaplock compare: times a program under several locks, and says which is fastest. This file turns
 * the flags into a plan, which cli/compare/ carries out. */
#include <stdlib.h>
#include <string.h>

#include "common/children.h"
#include "common/exports.h"
#include "common/flags.h"
#include "common/json.h"
#include "common/launch.h"
#include "common/page.h"
#include "compare/output.h"
#include "locks/registry.h"

#define DEFAULT_LOCKS "pthread,pthread-adaptive,hybrid,ttas,futex,ticket,mcs"
enum { DEFAULT_RUNS = 10, MOST_RUNS = 10000, MOST_CONTENDERS = 200 };

enum {
  LOCKS,
  WAIT,
  SEM,
  RWLOCK,
  BARRIER,
  RUNS,
  WARMUP,
  TIMEOUT,
  METRIC,
  LOWER_IS_BETTER,
  HIGHER_IS_BETTER,
  PICK,
  DECIMAL_COMMA,
  CLIENT,
  READY,
  SWEEP,
  PREPARE,
  CLEANUP,
  CHECK_OUTPUT,
  SHOW_OUTPUT,
  EXPORT_JSON,
  EXPORT_CSV,
  EXPORT_MARKDOWN,
  EXPORT_HTML,
  FLAG_COUNT,
};
static const struct flag flags[] = {
    [LOCKS] = {"locks", "A,B,...", "or 'all' (default: " DEFAULT_LOCKS ")"},
    [WAIT] = {"wait", "A,B,...", "try each lock with these wait policies"},
    [SEM] = {"sem", "A,B,...", "try each lock with these semaphores"},
    [RWLOCK] = {"rwlock", "A,B,...", "try each lock with these reader-writer locks"},
    [BARRIER] = {"barrier", "A,B,...", "try each lock with these barriers"},
    [RUNS] = {"runs", "N", "timed rounds (default 10)"},
    [WARMUP] = {"warmup", "N", "untimed rounds first (default 1)"},
    [TIMEOUT] = {"timeout", "SECONDS", "for each run (default: 10 times native, at least 5)"},
    [METRIC] = {"metric", "REGEX", "measure the number that this finds in the output"},
    [LOWER_IS_BETTER] = {"lower-is-better", NULL,
                         "the metric is a cost; a unit of time implies this"},
    [HIGHER_IS_BETTER] = {"higher-is-better", NULL, "even if its unit is a time"},
    [PICK] = {"pick", "WHICH", "first or last, if the metric matches more than once"},
    [DECIMAL_COMMA] = {"decimal-comma", NULL, "the metric is written like 1.234,5"},
    [CLIENT] = {"client", "COMMAND", "the program is a server; measure this shell command"},
    [READY] = {"ready", "COMMAND", "start the client once this succeeds (default: after 1 s)"},
    [SWEEP] = {"sweep", "NAME=A,B,...", "repeat with each value in place of {NAME}"},
    [PREPARE] = {"prepare", "COMMAND", "run this shell command before each run"},
    [CLEANUP] = {"cleanup", "COMMAND", "run this shell command after each run"},
    [CHECK_OUTPUT] = {"check-output", NULL, "flag a lock whose stdout differs from native"},
    [SHOW_OUTPUT] = {"show-output", NULL, "show the output of each run"},
    [EXPORT_JSON] = {"export-json", "FILE", "write every run as JSON; - is stdout"},
    [EXPORT_CSV] = {"export-csv", "FILE", "write the table as CSV"},
    [EXPORT_MARKDOWN] = {"export-markdown", "FILE", "write the table as Markdown"},
    [EXPORT_HTML] = {"export-html", "FILE", "write a page with charts"},
    [FLAG_COUNT] = {0}};

static void add_once(GPtrArray *names, const char *name) {
  if (!g_ptr_array_find(names, name, NULL)) g_ptr_array_add(names, (void *)name);
}

static bool allows_unsafe(void) {
  g_auto(GStrv) environment = with_option(g_get_environ(), OPTION_LOCK, "pthread");
  return checked_config(environment).value[OPTION_UNSAFE];
}

/* Returns the choices that a flag lists, by their canonical names, with "all" expanded. */
static GPtrArray *choices_in(const char *list, const char *flag_name, enum option_id option) {
  GPtrArray *choices = g_ptr_array_new();
  g_autofree char *flag = g_strconcat("--", flag_name, NULL);
  g_auto(GStrv) items = g_strsplit(list, ",", -1);
  for (char **item = items; *item; item++) {
    struct span typed = span_trimmed(span_of(*item));
    if (!typed.length || (option == OPTION_LOCK && name_matches(typed, "native"))) continue;
    if (!name_matches(typed, "all"))
      add_once(choices, option_choice(option, flag_option(flag, *item, option)));
    for (unsigned i = 0; name_matches(typed, "all") && option_choice(option, i); i++)
      if (option != OPTION_LOCK || !lock_registry[i].unsafe || allows_unsafe())
        add_once(choices, option_choice(option, i));
  }
  if (!choices->len) fail(EXIT_USAGE, "%s names nothing to compare with native", flag);
  return choices;
}

/* Returns every combination of one of the contenders with one of the flag's choices. */
static GPtrArray *vary(const GPtrArray *contenders, const char *list, const char *flag,
                       enum option_id option) {
  g_autoptr(GPtrArray) choices = choices_in(list, flag, option);
  GPtrArray *varied = g_ptr_array_new();
  if (contenders->len * choices->len > MOST_CONTENDERS)
    fail(EXIT_USAGE, "that makes more than %d combinations to compare", MOST_CONTENDERS);
  FOR_EACH (struct contender, base, contenders) {
    FOR_EACH (char, choice, choices) {
      struct contender *contender = copy_of(base, sizeof *base);
      bool is_default = choice == option_choice(option, option_specs[option].preset);
      contender->options[option] = choice;
      contender->name = option == OPTION_LOCK ? g_strdup(choice)
                        : is_default          ? base->name
                                     : g_strdup_printf("%s+%s=%s", base->name, flag, choice);
      g_ptr_array_add(varied, contender);
    }
  }
  return varied;
}

static GPtrArray *choose_contenders(const char **values) {
  static const enum option_id options[] = {[LOCKS] = OPTION_LOCK,
                                           [WAIT] = OPTION_WAIT,
                                           [SEM] = OPTION_SEM,
                                           [RWLOCK] = OPTION_RWLOCK,
                                           [BARRIER] = OPTION_BARRIER};
  static struct contender native = {.name = "native"};
  GPtrArray *contenders = g_ptr_array_new();
  g_ptr_array_add(contenders, &native);
  /* Asked to vary only another primitive, it keeps the mutexes as they are. */
  if (!values[LOCKS])
    values[LOCKS] = values[SEM] || values[RWLOCK] || values[BARRIER] ? "pthread" : DEFAULT_LOCKS;
  for (size_t i = 0; i < G_N_ELEMENTS(options); i++)
    if (values[i]) contenders = vary(contenders, values[i], flags[i].name, options[i]);
  FOR_EACH (struct contender, contender, contenders) {
    g_auto(GStrv) environment =
        with_option(g_get_environ(), OPTION_LOCK, contender->options[OPTION_LOCK]);
    (void)checked_config(environment);
  }
  g_ptr_array_insert(contenders, 0, &native);
  return contenders;
}

static void plan_sweep(struct plan *plan, const char *typed) {
  g_auto(GStrv) sides = g_strsplit(typed, "=", 2);
  if (g_strv_length(sides) < 2 || !*g_strstrip(sides[0]) || !*sides[1])
    fail(EXIT_USAGE, "--sweep='%s' is not valid; write it like threads=1,2,4", typed);
  plan->parameter = g_strdup(sides[0]);
  plan->parameter_values = g_strsplit(sides[1], ",", -1);
  for (char **value = plan->parameter_values; *value; value++) {
    if (!*g_strstrip(*value)) fail(EXIT_USAGE, "--sweep='%s' has an empty value", typed);
    for (char **earlier = plan->parameter_values; earlier < value; earlier++)
      if (strcmp(*earlier, *value) == 0)
        fail(EXIT_USAGE, "--sweep='%s' has the value %s twice", typed, *value);
  }
  g_autofree char *placeholder = g_strconcat("{", plan->parameter, "}", NULL),
                  *command = g_strjoinv("\n", plan->command);
  const char *const places[] = {command, plan->client, plan->ready, plan->prepare, plan->cleanup};
  for (size_t i = 0; i < G_N_ELEMENTS(places); i++)
    if (places[i] && strstr(places[i], placeholder)) return;
  fail(EXIT_USAGE, "--sweep would change nothing: no command contains %s", placeholder);
}

static void plan_metric(struct plan *plan, const char **values) {
  static struct metric metric;
  static const char *const picks[] = {"only", "first", "last", NULL};
  g_autofree char *error = metric_init(&metric, values[METRIC]);
  if (error) fail(EXIT_USAGE, "--metric is not a valid regular expression: %s", error);
  metric.pick = values[PICK] ? flag_choice("--pick", values[PICK], picks) : PICK_ONLY;
  metric.decimal_comma = values[DECIMAL_COMMA];
  plan->metric = &metric;
  if (values[LOWER_IS_BETTER] && values[HIGHER_IS_BETTER])
    fail(EXIT_USAGE, "--lower-is-better and --higher-is-better contradict each other");
  plan->lower_is_better = values[LOWER_IS_BETTER];
  plan->direction_given = values[LOWER_IS_BETTER] || values[HIGHER_IS_BETTER];
}

static struct plan make_plan(const char **values, char **operands) {
  struct plan plan = {
      .command = operands,
      .client = values[CLIENT],
      .ready = values[READY],
      .prepare = values[PREPARE],
      .cleanup = values[CLEANUP],
      .contenders = choose_contenders(values),
      .runs = values[RUNS] ? flag_count("--runs", values[RUNS], 2, MOST_RUNS) : DEFAULT_RUNS,
      .warm_ups = values[WARMUP] ? flag_count("--warmup", values[WARMUP], 0, MOST_RUNS) : 1,
      .timeout = values[TIMEOUT] ? flag_seconds("--timeout", values[TIMEOUT]) : 0,
      .lower_is_better = true,
      .check_output = values[CHECK_OUTPUT],
      .show_output = values[SHOW_OUTPUT]};
  if (values[READY] && !values[CLIENT]) fail(EXIT_USAGE, "--ready needs --client");
  if ((values[PICK] || values[DECIMAL_COMMA] || values[HIGHER_IS_BETTER]) && !values[METRIC])
    fail(EXIT_USAGE, "--pick, --decimal-comma and --higher-is-better need --metric");
  if (values[METRIC]) plan_metric(&plan, values);
  if (values[SWEEP]) plan_sweep(&plan, values[SWEEP]);
  return plan;
}

static bool export(int flag, struct export *file, const struct comparison *comparison) {
  FILE *out = export_begin(file);
  if (flag == EXPORT_JSON) print_json(out, compare_json(comparison));
  if (flag == EXPORT_CSV) compare_csv(out, comparison);
  if (flag == EXPORT_MARKDOWN) compare_markdown(out, comparison);
  if (flag == EXPORT_HTML) print_page(out, COMPARE_PAGE, compare_json(comparison));
  return export_finish(file);
}

static int compare(const char **values, char **operands) {
  struct comparison comparison = {make_plan(values, operands), g_ptr_array_new(), g_ptr_array_new(),
                                  0};
  (void)library_path();
  children_begin();
  /* Opened now, so that a bad path does not cost the measurements. */
  struct export *exports[FLAG_COUNT] = {0};
  FILE *table = stdout;
  for (int flag = EXPORT_JSON; flag <= EXPORT_HTML; flag++) {
    exports[flag] = export_open(values[flag]);
    if (export_is_stdout(exports[flag])) table = stderr;
  }
  measure(&comparison);
  judge(&comparison);
  compare_text(table, &comparison);
  (void)fflush(table);
  FOR_EACH (char, warning, comparison.warnings) complain("warning: %s", warning);
  bool exported = true;
  for (int flag = EXPORT_JSON; flag <= EXPORT_HTML; flag++)
    if (exports[flag]) exported &= export(flag, exports[flag], &comparison);
  if (!exported) return EXIT_FAILURE;
  if (comparison.interrupted_by) return 128 + comparison.interrupted_by;
  FOR_EACH (struct point, point, comparison.points)
    if (point->native->status != STATUS_OK) return EXIT_FAILURE;
  return EXIT_SUCCESS;
}

const struct command compare_command = {
    "compare",
    "-- COMMAND...",
    "Find the lock under which a program runs fastest",
    "  swaplock compare -- ./app input\n"
    "  swaplock compare --locks all --metric '(\\S+) ops/sec' -- ./bench\n"
    "  swaplock compare --sweep threads=2,4,8 -- ./app -t {threads}\n"
    "  swaplock compare --rwlock all -- ./app\n"
    "  swaplock compare --ready 'nc -z 127.0.0.1 8080' --client ./load -- ./server\n",
    flags,
    true,
    compare};
