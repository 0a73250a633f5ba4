#include "findings.h"

#include <inttypes.h>
#include <string.h>

#include "cli/profile/objects.h"

/* Locks matter once waiting takes the first share of the time that all threads are awake, or one
 * thread waits for the second share of the run. */
static const double SHARE_THAT_MATTERS = 0.02, SHARE_OF_ONE_THREAD = 0.1;
enum { LONGEST_CHAIN = 4 }; /* of holders that wait for other holders */

static double blame_of(const struct figures *figures) {
  return (double)figures->blame_ns + (double)figures->retry_blame_ns;
}

/* Adds a charge against a holder. The share that arose in its nested waits is passed on to the
 * holders of those inner locks. */
static void charge_holder(GArray *charges, struct charge charge,
                          unsigned depth) { // NOLINT(misc-no-recursion)
  const struct site *site = charge.site;
  double nested_ns = 0, whole = charge.ns;
  FOR_EACH_VALUE (struct nested_wait, nested, site->nested_waits) nested_ns += (double)nested->ns;
  FOR_EACH_VALUE (struct nested_wait, nested, site->nested_waits) {
    const struct object *inner = nested->waiting->object;
    double ns = whole * share_of((double)nested->ns, MAX(nested_ns, blame_of(&site->figures)));
    /* A tiny share is not passed on, which also bounds the work in a tangle of locks. */
    if (depth == LONGEST_CHAIN || ns < whole / 100 || !(blame_of(&inner->figures) > 0)) continue;
    charge.ns -= ns;
    FOR_EACH (struct site, holder, inner->sites) {
      double share = share_of(blame_of(&holder->figures), blame_of(&inner->figures));
      struct charge passed_on = {holder, charge.through ? charge.through : nested->waiting,
                                 ns * share};
      if (share > 0)
        charge_holder(charges, passed_on, ns * share < whole / 10 ? LONGEST_CHAIN : depth + 1);
    }
  }
  g_array_append_val(charges, charge);
}

static void add_subset(struct finding *finding, struct subset subset, bool as_lock) {
  const struct object *object = subset.object;
  uint64_t count = subset.member ? 1 : object->count - MIN(object->hot_members->len, object->count);
  g_array_append_val(finding->subsets, subset);
  finding->count = MAX(finding->count, count);
  finding->possible_ns += scaled(object->process->duration_ns, MAX(count, 1), 1);
  finding->is_estimate |= object->hot_members->len > 0;
  /* A hold that has not ended is in no total, but it has lasted about as long as a wait for it. */
  uint64_t held_ns = 0, unended_ns = subset.member ? 0 : object->oldest_wait_ns;
  FOR_EACH (struct site, site, object->sites) {
    struct figures figures = subset_figures(subset, site);
    figures_add(&finding->figures, &figures);
    held_ns += figures.hold.total_ns;
    finding->ns +=
        as_lock ? lost_ns(&figures) : time_between(figures.lock_wait_ns, figures.wait.total_ns);
  }
  finding->held_ns += MAX(held_ns, as_lock ? unended_ns : 0);
}

static void find_lines(struct finding *finding) {
  g_autoptr(GArray) holders = g_array_new(false, false, sizeof(struct charge));
  g_autoptr(GArray) waiters = g_array_new(false, false, sizeof(struct charge));
  FOR_EACH_VALUE (struct subset, subset, finding->subsets) {
    FOR_EACH (struct site, site, subset->object->sites) {
      struct figures figures = subset_figures(*subset, site);
      double share = share_of(blame_of(&figures), blame_of(&finding->figures));
      if (share > 0)
        charge_holder(holders, (struct charge){site, NULL, share * (double)finding->ns}, 0);
      g_array_append_vals(waiters, &(struct charge){site, NULL, (double)lost_ns(&figures)}, 1);
    }
  }
  finding->culprits = roll_up(holders);
  finding->waiters = roll_up(waiters);
}

static int compare_activities(const void *a, const void *b) {
  return COMPARE(((const struct holder_activity *)b)->ns, ((const struct holder_activity *)a)->ns);
}

static const char *function_of(const struct holder_activity *activity) {
  return !activity->frame            ? NULL
         : activity->frame->function ? activity->frame->function
                                     : activity->frame->text;
}

static void add_activity(struct finding *finding, const struct holder_activity *activity) {
  finding->activities_ns += activity->ns;
  FOR_EACH_VALUE (struct holder_activity, known, finding->activities) {
    if (known->state != activity->state || function_of(known) != function_of(activity)) continue;
    if (activity->ns > known->ns) known->frame = activity->frame;
    known->ns += activity->ns;
    return;
  }
  if (activity->ns) g_array_append_val(finding->activities, *activity);
}

/* Adds up what the holders were seen doing. With too few samples it keeps none, because one or two
 * would pass for the whole truth. */
static void find_activities(struct finding *finding) {
  enum { LEAST_SAMPLED_NS = 50000000 };
  FOR_EACH_VALUE (struct subset, subset, finding->subsets)
    FOR_EACH_VALUE (struct holder_activity, activity, subset->object->activities)
      add_activity(finding, activity);
  g_array_sort(finding->activities, compare_activities);
  if (finding->activities_ns < LEAST_SAMPLED_NS) g_array_set_size(finding->activities, 0);
}

static void finding_free(void *argument) {
  struct finding *finding = argument;
  g_array_unref(finding->subsets);
  g_array_unref(finding->activities);
  g_ptr_array_unref(finding->culprits);
  g_ptr_array_unref(finding->waiters);
  figures_clear(&finding->figures);
  g_free(finding);
}

static int compare_findings(const void *a, const void *b) {
  const struct finding *first = *(struct finding *const *)a, *second = *(struct finding *const *)b;
  int order = COMPARE(second->ns, first->ns);
  if (!order) order = COMPARE(second->figures.acquisitions, first->figures.acquisitions);
  return order ? order : strcmp(first->name, second->name);
}

static void merge_subset(GPtrArray *all, GHashTable *known, struct subset subset, bool as_lock) {
  const struct object *object = subset.object;
  const char *name = subset.member ? subset.member->name : object->name;
  char *key = g_strconcat(object->identity, " ", name, NULL);
  struct finding *finding = g_hash_table_lookup(known, key);
  if (!finding) {
    finding = g_new(struct finding, 1);
    *finding =
        (struct finding){object->kind,
                         object->home,
                         name,
                         .subsets = g_array_new(false, false, sizeof(struct subset)),
                         .family = object->family,
                         .activities = g_array_new(false, false, sizeof(struct holder_activity))};
    g_ptr_array_add(all, finding);
  }
  g_hash_table_insert(known, key, finding);
  add_subset(finding, subset, as_lock);
}

/* Merges the objects of all processes into findings, worst first: the locks, or else the sleeps. A
 * group of semaphores can be in both lists, as some of Python's are locks and some are signals. */
static GPtrArray *merge(struct profile profile, bool as_locks) {
  GPtrArray *all = g_ptr_array_new_with_free_func(finding_free);
  g_autoptr(GHashTable) known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH (struct process, process, profile.processes) {
    FOR_EACH (struct object, object, process->objects) {
      bool sleeps =
          !object->is_lock || object->figures.wait.total_ns > object->figures.lock_wait_ns;
      if (!(as_locks ? object->is_lock : sleeps)) continue;
      merge_subset(all, known, (struct subset){object, NULL}, as_locks);
      FOR_EACH_VALUE (struct hot_member, member, object->hot_members)
        if (as_locks) merge_subset(all, known, (struct subset){object, member}, true);
    }
  }
  FOR_EACH (struct finding, finding, all) {
    finding->is_estimate |= profile.is_window || finding->family;
    find_lines(finding);
    find_activities(finding);
  }
  g_ptr_array_sort(all, compare_findings);
  return all;
}

static void sum_threads(struct findings *findings) {
  uint64_t end_ns = 0, idle_ns = 0;
  FOR_EACH (struct process, process, findings->profile.processes) {
    if (!end_ns) findings->start_ns = process->started_ns;
    end_ns = MAX(end_ns, process->started_ns + process->duration_ns);
    findings->threads += process->thread_count;
    findings->thread_ns += process->thread_ns;
    idle_ns += process->idle_ns;
    FOR_EACH (struct thread, thread, process->listed_threads)
      if (thread->lock_wait_ns >
          (findings->worst_thread ? findings->worst_thread->lock_wait_ns : 0))
        findings->worst_thread = thread;
  }
  findings->duration_ns = time_between(findings->start_ns, end_ns);
  findings->active_ns =
      time_between(time_between(findings->duration_ns, idle_ns), findings->thread_ns);
}

struct findings findings_of(struct profile profile) {
  struct findings findings = {profile, .locks = merge(profile, true),
                              .sleeps = merge(profile, false)};
  sum_threads(&findings);
  FOR_EACH (struct finding, finding, findings.locks) findings.wait_ns += finding->ns;
  FOR_EACH (struct finding, finding, findings.locks) findings.is_sampled |= finding->family != NULL;
  FOR_EACH (struct process, process, profile.processes)
    findings.is_sampled |= process->is_only_sampled;
  FOR_EACH (struct finding, finding, findings.sleeps) findings.sleep_ns += finding->ns;
  findings.thread_ns = MAX(findings.thread_ns, findings.wait_ns);
  findings.active_ns = MAX(findings.active_ns, findings.wait_ns);
  double awake_ns =
      (double)MIN(findings.active_ns, MAX(time_between(findings.sleep_ns, findings.thread_ns),
                                          MAX(findings.wait_ns, findings.duration_ns)));
  double worst_ns = findings.worst_thread ? (double)findings.worst_thread->lock_wait_ns : 0;
  findings.locks_matter = share_of((double)findings.wait_ns, awake_ns) >= SHARE_THAT_MATTERS ||
                          share_of(worst_ns, (double)findings.duration_ns) >= SHARE_OF_ONE_THREAD;
  return findings;
}

void findings_free(struct findings findings) {
  g_ptr_array_unref(findings.locks);
  g_ptr_array_unref(findings.sleeps);
}

char *finding_title(const struct finding *finding) {
  GString *title = g_string_new("");
  if (finding->count > 1) g_string_append_printf(title, "%" PRIu64 " x ", finding->count);
  g_string_append_printf(
      title, "%s %s", finding->family ? finding->family : kind_name(finding->kind), finding->name);
  if (finding->home != HOME_CHOSEN)
    g_string_append_printf(title, " (%s: stayed with glibc)", home_name(finding->home));
  return g_string_free(title, false);
}

void findings_filter(struct findings *findings, const char *text) {
  GPtrArray *const lists[] = {findings->locks, findings->sleeps};
  for (size_t list = 0; list < G_N_ELEMENTS(lists); list++) {
    for (unsigned i = lists[list]->len; i--;) {
      g_autofree char *title = finding_title(lists[list]->pdata[i]);
      if (!strcasestr(title, text)) g_ptr_array_remove_index(lists[list], i);
    }
  }
}

GPtrArray *objects_in_findings(const struct findings *findings, bool locks) {
  g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
  GPtrArray *objects = g_ptr_array_new();
  const GPtrArray *rows = locks ? findings->locks : findings->sleeps;
  FOR_EACH (struct finding, row, rows)
    FOR_EACH_VALUE (struct subset, subset, row->subsets)
      if (subset->object->is_lock == locks && g_hash_table_add(seen, (void *)subset->object))
        g_ptr_array_add(objects, (void *)subset->object);
  g_ptr_array_sort(objects, compare_objects);
  return objects;
}
