#include "history.h"

#include "cli/recording/window.h"

static void spread(struct history *history, const struct findings *findings,
                   const struct timed_moment *moment) {
  uint64_t width = findings->duration_ns / SLICES + 1,
           start = time_between(findings->start_ns, moment->start_ns);
  for (uint64_t slice = start / width; slice < SLICES && slice * width <= start + moment->ns;
       slice++)
    history->ns[slice] += (double)moment->weight *
                          share_between(start, moment->ns, slice * width, (slice + 1) * width);
}

static void add_scaled(struct history *to, const struct history *from, double total_ns) {
  double sum = 0;
  for (unsigned i = 0; i < SLICES; i++) sum += from->ns[i];
  for (unsigned i = 0; i < SLICES; i++)
    to->ns[i] += total_ns * (sum > 0 ? from->ns[i] / sum : 1 / (double)SLICES);
}

/* Blame for loops of tries, and for waits in progress, has no moments of its own. It is taken to
 * follow the waiting. */
static struct history shape_of_blame(const struct findings *findings, const struct site *site) {
  struct history shape = {0};
  bool has_any = false;
  FOR_EACH (struct timed_moment, moment, site->moments) {
    has_any |= moment->type == MOMENT_BLAME;
    if (moment->type == MOMENT_BLAME) spread(&shape, findings, moment);
  }
  if (has_any) return shape;
  FOR_EACH (struct site, waiter, site->object->sites)
    FOR_EACH (struct timed_moment, moment, waiter->moments)
      if (moment_is_lost_time(moment)) spread(&shape, findings, moment);
  return shape;
}

struct history history_of_site(const struct findings *findings, const struct site *site,
                               bool of_blame) {
  struct history history = {0}, shape = of_blame ? shape_of_blame(findings, site) : history;
  FOR_EACH (struct timed_moment, moment, site->moments)
    if (!of_blame && moment_is_lost_time(moment)) spread(&shape, findings, moment);
  const struct figures *figures = &site->figures;
  add_scaled(&history, &shape,
             (double)(of_blame ? figures->blame_ns + figures->retry_blame_ns : lost_ns(figures)));
  return history;
}

struct history history_of_finding(const struct findings *findings, const struct finding *finding) {
  struct history history = {0}, shape = {0};
  FOR_EACH_VALUE (struct part, part, finding->parts)
    FOR_EACH (struct site, site, part->object->sites)
      FOR_EACH (struct timed_moment, moment, site->moments)
        if (moment_is_lost_time(moment) && part_has(*part, moment))
          spread(&shape, findings, moment);
  add_scaled(&history, &shape, (double)finding->ns);
  return history;
}

struct history history_of_culprit(const struct findings *findings, const struct line *culprit) {
  struct history history = {0};
  FOR_EACH_VALUE (struct charge, charge, culprit->charges) {
    struct history shape = shape_of_blame(findings, charge->site);
    add_scaled(&history, &shape, charge->ns);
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
    FOR_EACH_VALUE (struct timed_moment, moment, process->timeline) {
      struct history *history = g_hash_table_lookup(by_tid, GUINT_TO_POINTER(moment->tid));
      if (history && moment_is_lost_time(moment)) spread(history, findings, moment);
    }
  }
  return histories;
}
