/* swaplock diff: says which locks and culprits got better or worse between two runs. diff/tally.c
 * reads each run, and this file compares them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/flags.h"
#include "common/labels.h"
#include "common/printable.h"
#include "common/terminal.h"
#include "diff/tally.h"
#include "report/fit.h"
#include "report/sources.h"

enum { ALL, MAX_INCREASE, ALLOW_INCOMPLETE, SYMBOLS };
static const struct flag flags[] = {
    [ALL] = {"all", NULL, "show every lock and culprit"},
    [MAX_INCREASE] = {"max-increase", "PERCENT",
                      "exit with 66 if this much more of the threads' time is lost"},
    [ALLOW_INCOMPLETE] = {"allow-incomplete", NULL,
                          "do not exit with 67 when the runs cannot be compared"},
    [SYMBOLS] = SYMBOLS_FLAG,
    {0}};

/* One run against another has no error bars, so only a clear change counts. */
static const double LEAST_DIFFERENCE = 0.005, LEAST_RATIO = 1.25;
enum { LOCKS_SHOWN = 8, CULPRITS_SHOWN = 3, NAME_COLUMN = 28 };

struct change {
  const char *name;
  double before, after; /* shares of thread time */
};

struct style {
  bool everything;
  bool with_verdicts; /* the runs can be compared */
};

static const char *verdict_on(struct change change) {
  if (fabs(change.after - change.before) < LEAST_DIFFERENCE ||
      fmax(change.before, change.after) < LEAST_RATIO * fmin(change.before, change.after))
    return "same";
  return change.after < change.before ? "better" : "worse";
}

static int compare_changes(const void *a, const void *b) {
  const struct change *first = a, *second = b;
  int order = COMPARE(fabs(second->after - second->before), fabs(first->after - first->before));
  return order ? order : strcmp(first->name, second->name);
}

static double share_of_lock(const void *lock) {
  return lock ? ((const struct lock_tally *)lock)->share : 0;
}
static double share_of_culprit(const void *share) { return share ? *(const double *)share : 0; }

/* Returns a struct change for each name that has a share in either table, largest change first.
 * Either table may be NULL. */
static GArray *changes_between(GHashTable *before, GHashTable *after,
                               double (*share_of)(const void *)) {
  GArray *changes = g_array_new(false, false, sizeof(struct change));
  g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
  g_autoptr(GList) names = g_list_concat(before ? g_hash_table_get_keys(before) : NULL,
                                         after ? g_hash_table_get_keys(after) : NULL);
  for (GList *name = names; name; name = name->next) {
    struct change change = {name->data,
                            share_of(before ? g_hash_table_lookup(before, name->data) : NULL),
                            share_of(after ? g_hash_table_lookup(after, name->data) : NULL)};
    if (g_hash_table_add(seen, name->data) && change.before + change.after > 0)
      g_array_append_val(changes, change);
  }
  g_array_sort(changes, compare_changes);
  return changes;
}

static struct label share_label(double share) {
  return share > 0 ? percent_label((uint64_t)(fmin(share, 1) * 1e12) + 1, 1000000000000)
                   : (struct label){"none"};
}

static void print_change(struct change change, const char *lead, struct style style) {
  g_autofree char *name = fit_text(
      change.name,
      style.everything ? G_MAXLONG : line_width(stdout) - NAME_COLUMN - (long)strlen(lead));
  printf("%-8s %7s %7s    %s%s\n", style.with_verdicts ? verdict_on(change) : "?",
         share_label(change.before).text, share_label(change.after).text, lead, name);
}

static void print_culprits(const struct lock_tally *before, const struct lock_tally *after,
                           struct style style) {
  g_autoptr(GArray) changes = changes_between(before ? before->culprits : NULL,
                                              after ? after->culprits : NULL, share_of_culprit);
  unsigned shown = 0;
  FOR_EACH_VALUE (struct change, change, changes)
    if (style.everything ||
        (fmax(change->before, change->after) >= LEAST_DIFFERENCE && shown++ < CULPRITS_SHOWN))
      print_change(*change, "  held by ", style);
}

static void print_locks(const struct run_tally *before, const struct run_tally *after,
                        struct style style) {
  g_autoptr(GArray) changes = changes_between(before->locks, after->locks, share_of_lock);
  unsigned shown = 0;
  FOR_EACH_VALUE (struct change, change, changes) {
    if (!style.everything &&
        (shown == LOCKS_SHOWN || fmax(change->before, change->after) < LEAST_DIFFERENCE / 5))
      continue;
    if (!shown++) puts("\n          before   after    share of thread time lost to");
    print_change(*change, "", style);
    print_culprits(g_hash_table_lookup(before->locks, change->name),
                   g_hash_table_lookup(after->locks, change->name), style);
  }
  if (shown < changes->len) printf("%u more with --all\n", changes->len - shown);
}

static bool was_cut_short(const struct run_tally *run) {
  return run->coverage.outcome == OUTCOME_STOPPED || run->coverage.outcome == OUTCOME_TIMED_OUT;
}

/* Returns why the run cannot be compared with the other, or NULL. A server is stopped from outside
 * every time, so that matters only if the other run ended by itself. */
static const char *flaw_of(const struct run_tally *run, const struct run_tally *other) {
  enum outcome outcome = run->coverage.outcome;
  if (!is_complete(run->coverage))
    return keep_text(
        g_strconcat("was not seen whole: ", (char *)run->coverage.unseen->pdata[0], NULL));
  if (outcome == OUTCOME_HUNG) return "hung";
  if (outcome == OUTCOME_FAILED) return "failed";
  if (!run->has_processes) return "recorded nothing";
  if (was_cut_short(run) && !was_cut_short(other) && !other->ends_abruptly)
    return outcome == OUTCOME_TIMED_OUT ? "timed out" : "was stopped early";
  if (outcome == OUTCOME_UNKNOWN && run->ends_abruptly && !other->ends_abruptly &&
      !was_cut_short(other))
    return "ended without exit(), unlike the other";
  return NULL;
}

static int diff(const char **values, char **operands) {
  if (g_strv_length(operands) != 2)
    fail(EXIT_USAGE, "'diff' takes two folders or JSON files: BEFORE and AFTER");
  double most =
      values[MAX_INCREASE] ? flag_percent("--max-increase", values[MAX_INCREASE]) : INFINITY;
  choose_symbol_sources(values[SYMBOLS], false);
  struct run_tally before = tally_of_run(operands[0]), after = tally_of_run(operands[1]);
  const char *flaws[] = {flaw_of(&before, &after), flaw_of(&after, &before)};
  bool comparable = !flaws[0] && !flaws[1];
  const char *verdict = verdict_on((struct change){"", before.share, after.share});
  if (comparable)
    printf("Waiting for locks %s %s: %s of thread time before, %s after.\n",
           strcmp(verdict, "same") ? "got" : "is about the", verdict,
           share_label(before.share).text, share_label(after.share).text);
  for (int side = 0; side < 2; side++)
    if (flaws[side])
      printf("Cannot compare: the run %s %s.\n", side ? "after" : "before", flaws[side]);
  printf("The runs took %s and %s.\n", duration_label((uint64_t)fmax(before.duration_ns, 0)).text,
         duration_label((uint64_t)fmax(after.duration_ns, 0)).text);
  /* A lock that hung before, and does not now, has got better whatever else is unknown. */
  bool is_cured = before.coverage.outcome == OUTCOME_HUNG && !flaws[1];
  print_locks(&before, &after, (struct style){values[ALL], comparable || is_cured});
  (void)fflush(stdout);
  /* What was missed of the later run could only add to its waiting. */
  double increase = 100 * (after.share - before.share);
  if (!flaws[0] && increase > most) {
    complain("failed: waiting for locks took %.1f%% more of thread time, which is over "
             "--max-increase %g",
             increase, most);
    return EXIT_FOUND;
  }
  if (comparable || !values[MAX_INCREASE] || values[ALLOW_INCOMPLETE]) return EXIT_SUCCESS;
  complain("cannot give an all-clear, because the runs cannot be compared. --allow-incomplete "
           "accepts that.");
  return EXIT_CANNOT_TELL;
}

const struct command diff_command = {
    "diff",
    "BEFORE AFTER",
    "Say which locks and culprits got better or worse between two runs",
    "  swaplock run --export-json before.json -- ./app\n"
    "  make && swaplock run --export-json after.json -- ./app\n"
    "  swaplock diff before.json after.json\n",
    flags,
    false,
    diff};
