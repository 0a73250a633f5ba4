#include "fairness.h"

#include "side_table.h"

/* What the side table has for an object that threads have waited for. All three counts wrap
 * round. */
struct line {
  shared_u32 waiters, departures, overtakes;
};

/* Returns the object's line, or NULL if nobody has waited for it yet. */
static struct line *line_of(const struct call *call) {
  return stats_while_waiting(call) ? side_find(call->subject.stats, SIDE_LINE) : NULL;
}

void fairness_call_began(struct call *call) {
  struct line *line = line_of(call);
  call->departures_before = line ? shared_load(&line->departures) : 0;
  call->waiters_before = line ? shared_load(&line->waiters) : 0;
}

/* A waiter stops being counted before it counts as departed, and a call reads the two the other way
 * round. So if fewer have departed than it saw waiting, one of those is waiting still. */
void fairness_entered(const struct call *call) {
  struct line *line = call->waiters_before ? line_of(call) : NULL;
  if (line && shared_load(&line->departures) - call->departures_before < call->waiters_before)
    (void)shared_add(&line->overtakes, 1);
}

void fairness_wait_began(struct call *call) {
  struct line *line = stats_while_waiting(call) ? side_get(call->subject.stats, SIDE_LINE) : NULL;
  call->waiters_ahead = line ? shared_add(&line->waiters, 1) : UINT32_MAX;
  if (!line) return;
  call->overtakes_on_arrival = shared_load(&line->overtakes);
  raise_to(&call->counter->most_waiters, call->waiters_ahead + 1);
}

void fairness_wait_ended(const struct call *call, bool entered) {
  struct line *line = call->waiters_ahead != UINT32_MAX ? line_of(call) : NULL;
  if (!line) return;
  /* Those who were waiting already may have overtaken somebody else, so they are left out. */
  uint32_t times = shared_load(&line->overtakes) - call->overtakes_on_arrival;
  if (times && kind_is_lock(call->subject.kind))
    raise_to(&call->counter->most_overtaken,
             times > call->waiters_ahead ? times - call->waiters_ahead : 1);
  if (entered) fairness_entered(call);
  (void)shared_sub(&line->waiters, 1);
  (void)shared_add(&line->departures, 1);
}
