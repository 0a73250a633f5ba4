#include "monitors.h"

#include <string.h>

#include "side_table.h"

enum { VISITS_KEPT = 4, MOST_OUTSIDE_SIGNALS = 64 };

/* The thread's last wait at one condition variable. */
static THREAD_LOCAL struct visit {
  const struct object_stats *condition;
  struct counter_entry *counter;
  bool has_passed;
} visits[VISITS_KEPT], *just_woken;
static THREAD_LOCAL const struct object_stats *retaken_mutex;
static THREAD_LOCAL unsigned replaced;

static struct visit *visit_to(const struct object_stats *condition) {
  for (struct visit *visit = visits; visit < visits + VISITS_KEPT; visit++)
    if (visit->condition == condition) return visit;
  return NULL;
}

void monitor_waiting(void) { just_woken = NULL; }

void monitor_woke(struct object_stats *condition, struct counter_entry *counter,
                  struct object_stats *mutex) {
  if (!condition || !counter || !mutex) return;
  struct visit *visit = visit_to(condition);
  just_woken = visit ? visit : &visits[replaced++ % VISITS_KEPT];
  *just_woken = (struct visit){condition, counter, false};
  retaken_mutex = mutex;
  /* That flag makes the release tell the statistics. */
  relaxed_store(&mutex->holder, relaxed_load(&mutex->holder) | WAIT_UNRECORDED);
}

void monitor_mutex_released(const struct object_stats *mutex) {
  if (!just_woken || mutex != retaken_mutex) return;
  COUNT(just_woken->counter, passes, 1);
  just_woken->has_passed = true;
  just_woken = NULL;
}

/* A condition variable has no holds to notice, so that field counts the signals from outside. */
void monitor_signalling(const void *condition) {
  struct object_stats *stats = side_find_quickly(condition, KIND_CONDITION);
  if (!stats) return;
  struct visit *visit = visit_to(stats);
  uint32_t outside = relaxed_load(&stats->noticed);
  if (!visit && outside < MOST_OUTSIDE_SIGNALS) relaxed_store(&stats->noticed, outside + 1);
  if (visit == just_woken) just_woken = NULL;
  if (!visit || !visit->has_passed) return;
  visit->has_passed = false;
  if (outside)
    relaxed_store(&stats->noticed, outside - 1);
  else
    COUNT(visit->counter, releases, 1);
}

void monitors_start_thread(void) {
  memset(visits, 0, sizeof visits);
  just_woken = NULL;
}
