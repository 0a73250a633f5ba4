#include "monitors.h"

#include <string.h>

#include "side_table.h"

enum { VISITS_KEPT = 4, MOST_OUTSIDE_SIGNALS = 64 };

/* The thread's last wait at one group of condition variables, with one mutex. */
static THREAD_LOCAL struct visit {
  uint32_t group, mutex;
  struct counter_entry *counter;
  bool has_passed;
} visits[VISITS_KEPT], *just_woken;
static THREAD_LOCAL unsigned replaced;

/* A condition variable has no holds, so its `noticed` field is reused. It has most of a hash of the
 * mutex, and in the low byte a count of signals from threads that have not waited there. */
enum { OUTSIDE_MASK = 0xff };

static uint32_t hash_of(const void *mutex_stats) {
  return (uint32_t)((uintptr_t)mutex_stats * 0x9e3779b97f4a7c15 >> 32) & ~(uint32_t)OUTSIDE_MASK;
}

static struct visit *visit_to(uint32_t group, uint32_t mutex) {
  for (struct visit *visit = visits; visit < visits + VISITS_KEPT; visit++)
    if (visit->group == group && visit->mutex == mutex) return visit;
  return NULL;
}

void monitor_waiting(const void *condition, const struct object_stats *mutex) {
  struct object_stats *stats = side_find_quickly(condition, KIND_CONDITION);
  uint32_t word = stats ? relaxed_load(&stats->noticed) : 0;
  just_woken = NULL;
  if (stats && (word & ~(uint32_t)OUTSIDE_MASK) != hash_of(mutex))
    relaxed_store(&stats->noticed, hash_of(mutex) | (word & OUTSIDE_MASK));
}

void monitor_woke(struct counter_entry *counter, struct object_stats *mutex) {
  if (!counter || !mutex) return;
  struct visit *visit = visit_to(counter->group, hash_of(mutex));
  just_woken = visit ? visit : &visits[replaced++ % VISITS_KEPT];
  *just_woken = (struct visit){counter->group, hash_of(mutex), counter, false};
  /* That flag makes the release tell the statistics. */
  relaxed_store(&mutex->holder, relaxed_load(&mutex->holder) | WAIT_UNRECORDED);
}

void monitor_mutex_released(const struct object_stats *mutex) {
  if (!just_woken || hash_of(mutex) != just_woken->mutex) return;
  COUNT(just_woken->counter, passes, 1);
  just_woken->has_passed = true;
  just_woken = NULL;
}

void monitor_signalling(const void *condition) {
  struct object_stats *stats = side_find_quickly(condition, KIND_CONDITION);
  const struct counter_name *name =
      stats ? holder_named(stats, relaxed_load(&stats->holder)) : NULL;
  if (!name) return;
  uint32_t word = relaxed_load(&stats->noticed), outside = word & OUTSIDE_MASK;
  struct visit *visit = visit_to(name->group, word - outside);
  if (!visit && outside < MOST_OUTSIDE_SIGNALS) relaxed_store(&stats->noticed, word + 1);
  if (visit == just_woken) just_woken = NULL;
  if (!visit || !visit->has_passed) return;
  visit->has_passed = false;
  if (outside)
    relaxed_store(&stats->noticed, word - 1);
  else
    COUNT(visit->counter, releases, 1);
}

void monitors_start_thread(void) {
  memset(visits, 0, sizeof visits);
  just_woken = NULL;
}
