#include "history.h"

#include "cli/recording/window.h"

/* Adds an event's weight to the slices that it overlaps. */
static void spread(struct history *history, const struct findings *findings,
                   const struct timed_event *event) {
  uint64_t width = findings->duration_ns / SLICES + 1,
           start = time_between(findings->start_ns, event->start_ns);
  for (uint64_t slice = start / width; slice < SLICES && slice * width <= start + event->ns;
       slice++)
    history->ns[slice] +=
        (double)event->weight * share_between(start, event->ns, slice * width, (slice + 1) * width);
}

/* Adds the curve `from`, scaled to add up to `total_ns`. An empty curve counts as flat. */
static void add_scaled(struct history *to, const struct history *from, double total_ns) {
  double sum = 0;
  for (unsigned i = 0; i < SLICES; i++) sum += from->ns[i];
  for (unsigned i = 0; i < SLICES; i++)
    to->ns[i] += total_ns * (sum > 0 ? from->ns[i] / sum : 1 / (double)SLICES);
}

/* Returns the curve of a site's blame. Blame for trylock loops and for waits in progress has no
 * events, so a site without any follows the curve of its object's waiting. */
static struct history curve_of_blame(const struct findings *findings, const struct site *site) {
  struct history curve = {0};
  bool has_any = false;
  FOR_EACH (struct timed_event, event, site->events) {
    has_any |= event->type == EVENT_BLAME;
    if (event->type == EVENT_BLAME) spread(&curve, findings, event);
  }
  if (has_any) return curve;
  FOR_EACH (struct site, waiter, site->object->sites)
    FOR_EACH (struct timed_event, event, waiter->events)
      if (event_is_lost_time(event)) spread(&curve, findings, event);
  return curve;
}

struct history history_of_site(const struct findings *findings, const struct site *site,
                               bool of_blame) {
  struct history history = {0}, curve = of_blame ? curve_of_blame(findings, site) : history;
  FOR_EACH (struct timed_event, event, site->events)
    if (!of_blame && event_is_lost_time(event)) spread(&curve, findings, event);
  const struct figures *figures = &site->figures;
  add_scaled(&history, &curve,
             (double)(of_blame ? figures->blame_ns + figures->retry_blame_ns : lost_ns(figures)));
  return history;
}

struct history history_of_finding(const struct findings *findings, const struct finding *finding) {
  struct history history = {0}, curve = {0};
  FOR_EACH_VALUE (struct subset, subset, finding->subsets)
    FOR_EACH (struct site, site, subset->object->sites)
      FOR_EACH (struct timed_event, event, site->events)
        if (event_is_lost_time(event) && subset_has(*subset, event))
          spread(&curve, findings, event);
  add_scaled(&history, &curve, (double)finding->ns);
  return history;
}

struct history history_of_culprit(const struct findings *findings, const struct line *culprit) {
  struct history history = {0};
  FOR_EACH_VALUE (struct charge, charge, culprit->charges) {
    struct history curve = curve_of_blame(findings, charge->site);
    add_scaled(&history, &curve, charge->ns);
  }
  return history;
}

GHashTable *histories_of_threads(const struct findings *findings) {
  GHashTable *histories = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  FOR_EACH (struct process, process, findings->profile.processes) {
    g_autoptr(GHashTable) by_tid = g_hash_table_new(NULL, NULL);
    FOR_EACH (struct thread, thread, process->listed_threads) {
      if (!thread->lock_wait_ns) continue;
      struct history *history = g_new0(struct history, 1);
      g_hash_table_insert(histories, thread, history);
      g_hash_table_insert(by_tid, GUINT_TO_POINTER(thread->tid), history);
    }
    FOR_EACH_VALUE (struct timed_event, event, process->timeline) {
      struct history *history = g_hash_table_lookup(by_tid, GUINT_TO_POINTER(event->tid));
      if (history && event_is_lost_time(event)) spread(history, findings, event);
    }
  }
  return histories;
}
