#include "advice.h"

#include <inttypes.h>
#include <string.h>

/* Below the first, a hold costs about what passing the lock on does. */
enum { SHORT_HOLD_NS = 5000, LONG_HOLD_NS = 20000 };

/* Why "not the problem" would claim too much, or NULL. */
static const char *doubt_about(struct coverage coverage) {
  return coverage.outcome == OUTCOME_HUNG        ? "The program seems to have hung"
         : !is_complete(coverage)                ? "Cannot tell whether locks matter"
         : coverage.outcome == OUTCOME_TIMED_OUT ? "The program ran until its timeout"
                                                 : NULL;
}

char *verdict_of(const struct findings *findings) {
  const char *mark = findings->profile.is_window ? "~" : "";
  const char *doubt = findings->locks_matter ? NULL : doubt_about(findings->profile.coverage);
  g_autofree char *figures =
      g_strdup_printf("%s%s of thread time (%s%s)", mark,
                      percent_label(findings->wait_ns, findings->thread_ns).text, mark,
                      duration_label(findings->wait_ns).text);
  if (doubt && !findings->wait_ns)
    return g_strdup_printf("%s: no wait for a lock was seen.", doubt);
  if (doubt)
    return g_strdup_printf("%s: the waits for locks that were seen took %s.", doubt, figures);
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

/* The median, unless a few long holds make up most of the time held. */
static uint64_t telling_hold(const struct line *culprit) {
  struct figures figures = {0};
  FOR_EACH_VALUE (struct charge, charge, culprit->charges)
    figures_add(&figures, &charge->site->figures);
  uint64_t median = times_quantile(&figures.hold, 0.5);
  figures_clear(&figures);
  return median < LONG_HOLD_NS && figures.long_hold_ns > figures.hold.total_ns / 4 * 3
             ? figures.hold.longest_ns
             : median;
}

char *next_step(const struct findings *findings) {
  const struct finding *worst = findings->locks->len ? findings->locks->pdata[0] : NULL;
  if (!findings->locks_matter || !worst || !worst->culprits->len) return NULL;
  const struct line *culprit = worst->culprits->pdata[0];
  uint64_t hold_ns = telling_hold(culprit);
  if (hold_ns >= LONG_HOLD_NS && culprit->frame)
    return g_strdup_printf(
        "holds are long (%s), so look at what %s does meanwhile.", duration_label(hold_ns).text,
        culprit->frame->function ? culprit->frame->function : culprit->frame->text);
  bool can_swap =
      worst->home == HOME_CHOSEN && (worst->kind == KIND_MUTEX || worst->kind == KIND_RWLOCK);
  if (!hold_ns || hold_ns >= SHORT_HOLD_NS || !can_swap) return NULL;
  return g_strdup_printf("holds are short (%s), so try other locks with 'swaplock compare%s'.",
                         duration_label(hold_ns).text,
                         worst->kind == KIND_RWLOCK ? " --rwlock all" : "");
}

/* The first word that the package manager prints, or NULL. */
static char *ask(char **words) {
  g_autofree char *answer = NULL;
  int status = 1;
  (void)g_spawn_sync(NULL, words, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_STDERR_TO_DEV_NULL, NULL,
                     NULL, &answer, NULL, &status, NULL);
  return !status && answer && *answer ? g_strndup(answer, strcspn(answer, ":, \n")) : NULL;
}

/* dpkg knows a file by one name, and /lib may be a link to /usr/lib. */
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
  if (!findings->locks_matter || !worst || !worst->culprits->len) return NULL;
  const struct frame *frame = ((struct line *)worst->culprits->pdata[0])->frame;
  if (!frame || frame->file || !*frame->module_path) return NULL;
  g_autofree char *package =
      is_system_path(frame->module_path) ? debug_package_of(frame->module_path) : NULL;
  g_autofree char *safe = package ? printable(package) : NULL;
  return g_strdup_printf("For lines, %s %s%s, or use --symbols DIR.", safe ? "install" : "build",
                         safe ? safe : frame->module, safe ? "" : " with -g");
}
