#include "advice.h"

#include <inttypes.h>
#include <string.h>

#include "cli/common/interrupts.h"
#include "cli/common/labels.h"
#include "cli/common/printable.h"

/* A hold below SHORT_HOLD_NS costs about as much as handing the lock over, so the algorithm
 * matters. From LONG_HOLD_NS on, the critical section does. */
enum { SHORT_HOLD_NS = 5000, LONG_HOLD_NS = 20000 };

/* Returns why "locks are not the problem" would claim too much, or NULL. */
static const char *doubt_about(struct coverage coverage) {
  return coverage.outcome == OUTCOME_HUNG        ? "The program seems to have hung"
         : !is_complete(coverage)                ? "Cannot tell whether locks matter"
         : coverage.outcome == OUTCOME_TIMED_OUT ? "The program ran until its timeout"
                                                 : NULL;
}

char *verdict_of(const struct findings *findings) {
  const char *mark = findings->profile.is_window || findings->is_sampled ? "~" : "";
  const char *doubt = findings->locks_matter ? NULL : doubt_about(findings->profile.coverage);
  g_autofree char *figures =
      g_strdup_printf("%s%s of thread time (%s%s)", mark,
                      percent_label(findings->wait_ns, findings->active_ns).text, mark,
                      duration_label(findings->wait_ns).text);
  if (doubt && !findings->wait_ns)
    return g_strdup_printf("%s: no wait for a lock was seen.", doubt);
  if (doubt)
    return g_strdup_printf("%s: the waits for locks that were seen took %s.", doubt, figures);
  if (!findings->wait_ns && findings->is_sampled)
    return g_strdup("Locks are not the problem: no sample showed a thread waiting for one.");
  if (!findings->wait_ns)
    return g_strdup(findings->locks->len
                        ? "Locks are not the problem: no thread ever waited for one."
                    : findings->sleeps->len ? "Only semaphores, conditions or barriers were used."
                                            : "No lock was recorded.");
  return g_strdup_printf("%s: waiting for them took %s.",
                         findings->locks_matter ? "Locks matter" : "Locks are not the problem",
                         figures);
}

char *run_summary(const struct findings *findings) {
  struct profile profile = findings->profile;
  GString *text = g_string_new("");
  uint64_t from_ns = time_between(profile.origin_ns, findings->start_ns);
  if (profile.is_window)
    g_string_printf(text, "From %.3f s to %.3f s (~ is an estimate):", (double)from_ns / 1e9,
                    (double)(from_ns + findings->duration_ns) / 1e9);
  else
    g_string_printf(text, "The run took %s, with", duration_label(findings->duration_ns).text);
  g_string_append_printf(text, " %" PRIu64 " thread%s", findings->threads,
                         findings->threads == 1 ? "" : "s");
  if (profile.processes->len > 1)
    g_string_append_printf(text, " in %u processes", profile.processes->len);
  const struct finding *worst = findings->locks->len ? findings->locks->pdata[0] : NULL;
  if (worst && worst->ns && worst->held_ns) {
    struct label busy = percent_label(MIN(worst->held_ns, worst->possible_ns), worst->possible_ns);
    g_string_append_printf(text, ". The worst lock was %s%s busy",
                           holds_sampled(&worst->figures) && *busy.text != '<' ? "~" : "",
                           busy.text);
  }
  return g_string_free(g_string_append_c(text, '.'), false);
}

/* What the holds of one line were like. */
struct holds {
  uint64_t median_ns;
  bool are_rarely_long; /* a few long ones make up most of the time held */
};

static struct holds holds_of(const struct line *culprit) {
  struct figures figures = {0};
  FOR_EACH_VALUE (struct charge, charge, culprit->charges)
    figures_add(&figures, &charge->site->figures);
  struct holds holds = {times_quantile(&figures.hold, 0.5), false};
  holds.are_rarely_long =
      holds.median_ns < LONG_HOLD_NS && figures.long_hold_ns > figures.hold.total_ns / 2;
  figures_clear(&figures);
  return holds;
}

static const char *name_of(const struct frame *frame) {
  return frame->function ? frame->function : frame->text;
}

/* Returns advice if the holder mostly waits for a CPU, or mostly sleeps in one function, while
 * others wait. Otherwise it returns NULL. */
static char *advice_on_activity(const struct finding *worst) {
  const struct holder_activity *main =
      worst->activities->len ? &g_array_index(worst->activities, struct holder_activity, 0) : NULL;
  if (!main || main->ns < worst->activities_ns / 2) return NULL;
  if (main->state == HOLDER_PREEMPTED)
    return g_strdup("the holder is mostly waiting for a CPU, so run fewer threads.");
  return main->state == HOLDER_SLEEPING && main->frame
             ? g_strdup_printf("the holder sleeps in %s, so move that call out of the section.",
                               name_of(main->frame))
             : NULL;
}

char *next_step(const struct findings *findings) {
  const struct finding *worst = findings->locks->len ? findings->locks->pdata[0] : NULL;
  if (!findings->locks_matter || !worst) return NULL;
  const struct line *culprit = worst->culprits->len ? worst->culprits->pdata[0] : NULL;
  struct holds holds = culprit ? holds_of(culprit) : (struct holds){0};
  g_autofree char *on_activity = advice_on_activity(worst);
  bool is_preempted =
      on_activity &&
      g_array_index(worst->activities, struct holder_activity, 0).state == HOLDER_PREEMPTED;
  bool can_swap =
      worst->home == HOME_CHOSEN && (worst->kind == KIND_MUTEX || worst->kind == KIND_RWLOCK);
  bool is_worth_swapping = can_swap && holds.median_ns && holds.median_ns < SHORT_HOLD_NS;
  if ((is_preempted && !is_worth_swapping) || !culprit || !culprit->frame)
    return g_steal_pointer(&on_activity);
  if (holds.are_rarely_long && !is_preempted)
    return g_strdup_printf("most holds are brief, but the waiting comes from rare stalls in %s. "
                           "Find out what causes those.",
                           name_of(culprit->frame));
  if (holds.median_ns >= LONG_HOLD_NS && on_activity)
    return g_strdup_printf("holds are long (%s): %s", duration_label(holds.median_ns).text,
                           on_activity);
  if (holds.median_ns >= LONG_HOLD_NS)
    return g_strdup_printf("holds are long (%s), so look at what %s does meanwhile.",
                           duration_label(holds.median_ns).text, name_of(culprit->frame));
  if (!is_worth_swapping) return NULL;
  return g_strdup_printf(
      "holds are short (%s), so try other locks with 'swaplock compare%s'.%s",
      duration_label(holds.median_ns).text, worst->kind == KIND_RWLOCK ? " --rwlock all" : "",
      is_preempted ? " The holder is mostly waiting for a CPU, so also run fewer threads." : "");
}

/* Runs a package manager, and returns the first word that it prints, or NULL. */
static char *ask(char **words) {
  g_autofree char *answer = NULL;
  int status = 1;
  await_death_if_interrupted();
  (void)g_spawn_sync(NULL, words, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_STDERR_TO_DEV_NULL, NULL,
                     NULL, &answer, NULL, &status, NULL);
  return !status && answer && *answer ? g_strndup(answer, strcspn(answer, ":, \n")) : NULL;
}

/* Returns the name of the package with a system file's debug information, or NULL. It tries two
 * paths, because dpkg knows a file by one name and /lib may be a link to /usr/lib. */
static char *debug_package_of(const char *path) {
  g_autofree char *other = g_str_has_prefix(path, "/usr/") ? g_strdup(path + strlen("/usr"))
                                                           : g_strconcat("/usr", path, NULL);
  const char *likely = g_str_has_prefix(path, "/lib") ? other : path,
             *unlikely = likely == path ? other : path;
  g_autofree char *package = ask((char *[]){"dpkg-query", "--search", (char *)likely, NULL});
  if (!package) package = ask((char *[]){"dpkg-query", "--search", (char *)unlikely, NULL});
  if (package) return g_strconcat(package, "-dbgsym", NULL);
  return ask((char *[]){"rpm", "--query", "--queryformat=%{NAME}-debuginfo", "--file", (char *)path,
                        NULL});
}

char *symbols_advice(const struct findings *findings) {
  const struct finding *worst = findings->locks->len ? findings->locks->pdata[0] : NULL;
  const GPtrArray *lines = !worst ? NULL : worst->culprits->len ? worst->culprits : worst->waiters;
  if (!findings->locks_matter || !lines || !lines->len) return NULL;
  const struct frame *frame = ((struct line *)lines->pdata[0])->frame;
  if (!frame || frame->file || !*frame->module_path) return NULL;
  g_autofree char *package =
      is_system_path(frame->module_path) ? debug_package_of(frame->module_path) : NULL;
  g_autofree char *safe = package ? printable(package) : NULL;
  return g_strdup_printf(
      "For lines, %s %s%s, or use --symbols DIR.", safe ? "install" : "build",
      safe ? safe : frame->module,
      !safe ? " with -g"
      : g_str_has_suffix(safe, "-dbgsym")
          ? " (from Debian's separate debian-debug repository, or Ubuntu's ddebs)"
          : "");
}
