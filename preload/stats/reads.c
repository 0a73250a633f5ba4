/* Read holds. A thread lists its own, so that a report can say who holds a lock. A reader is
 * blamed for what was waited during its hold. Overlapping readers are each blamed for the same
 * time, and the gaps between them on nobody, so reports take these figures as shares. */
#include "blame.h"
#include "holds.h"
#include "locks/core/host.h"
#include "relay.h"
#include "threads.h"
#include "waits.h"

ALWAYS_INLINE struct read_hold *listed(uint64_t object) {
  struct read_hold *reads = own.entry->reads;
  for (struct read_hold *hold = reads; hold < reads + LISTED_HOLDS; hold++)
    if (likely(relaxed_load(&hold->object) == object)) return hold;
  return NULL;
}

/* One that another thread has posted would keep its place for ever. */
static struct read_hold *any_permit(void) {
  struct read_hold *reads = own.entry->reads;
  for (struct read_hold *hold = reads; hold < reads + LISTED_HOLDS; hold++) {
    const struct counter_entry *counter = hold->counter ? entry_at(hold->counter) : NULL;
    if (counter &&
        ((struct group_entry *)entry_at(counter->group & ~(uint32_t)FOR_READING))->kind ==
            KIND_SEMAPHORE)
      return hold;
  }
  return NULL;
}

void read_begin_call(struct call *call, bool waited, bool wants_sample) {
  struct object_stats *stats = call->subject.stats;
  uint32_t holder = relaxed_load(&stats->holder);
  if (unlikely(!(holder & READ_SINCE))) relaxed_store(&stats->holder, holder | READ_SINCE);
  uint64_t waiting = relaxed_load(&stats->waiting);
  struct hold_timer timer = {.start_ns = waiter_count(waiting) ? host_now() : 0};
  if (unlikely(timer.start_ns) && !waited && call->subject.kind == KIND_RWLOCK &&
      has_overtaken(call))
    (void)shared_add(&stats->turns, 1);
  if (unlikely(wants_sample)) timer = sample_schedule(call->counter, host_now());
  struct read_hold *hold = listed(0);
  if (unlikely(!hold) && !(hold = any_permit())) return;
  relaxed_store(&hold->object, tagged_address(stats));
  hold->counter = counter_id(call->counter);
  hold->unblamed_ns = unblamed_ns(waiting, timer.start_ns);
  hold->timer = timer;
}

/* So that a waiter can say whose release let it in. */
static void leave_name(struct object_stats *stats, const struct counter_entry *counter) {
  const struct counter_name *name = holder_named(stats, relaxed_load(&stats->holder));
  if (name && name->group + FOR_READING == counter->group)
    relaxed_store(&stats->holder, holder_word(stats, counter->number) | READ_SINCE);
}

void observe_releasing_read(struct object_stats *stats) {
  struct read_hold *hold = stats ? listed(tagged_address(stats)) : NULL;
  if (unlikely(!hold)) return;
  uint64_t waiting = relaxed_load(&stats->waiting);
  if (unlikely(waiting || hold->timer.weight) && hold->counter) {
    struct counter_entry *counter = entry_at(hold->counter);
    uint64_t now = host_now();
    uint64_t waited_ns = time_between(hold->unblamed_ns, unblamed_ns(waiting, now));
    uint64_t kept_ns = blame_kept_ns(stats, waiting & ~(uint64_t)SOMEONE_GAVE_UP, waited_ns,
                                     hold->timer.start_ns, now);
    struct blame blame = {stats, counter->site, waited_ns, now,
                          waiter_count(waiting) ? waited_ns / waiter_weight(waiting) : 0};
    sample_blame(counter, blame, false);
    relay_blame(blame);
    sample_hold(stats, counter->site, hold->timer, now, kept_ns);
    if (waiter_count(waiting)) leave_name(stats, counter);
  }
  relaxed_store(&hold->object, 0);
}
