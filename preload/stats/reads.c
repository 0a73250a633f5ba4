/* Read holds. A thread lists its own, so that a report can say who holds a lock. A reader is
 * blamed for what was waited during its hold. Overlapping readers are each blamed for the same
 * time, and the gaps between them on nobody, so reports take these figures as shares. */
#include "blame.h"
#include "holds.h"
#include "locks/core/host.h"
#include "threads.h"
#include "waits.h"

ALWAYS_INLINE struct read_hold *listed(uint64_t object) {
  struct read_hold *reads = own.entry->reads;
  for (struct read_hold *hold = reads; hold < reads + LISTED_HOLDS; hold++)
    if (likely(relaxed_load(&hold->object) == object)) return hold;
  return NULL;
}

void read_begin_call(struct call *call, bool waited, bool wants_sample) {
  struct object_stats *stats = call->subject.stats;
  uint32_t holder = relaxed_load(&stats->holder);
  if (unlikely(!(holder & READ_SINCE))) relaxed_store(&stats->holder, holder | READ_SINCE);
  uint64_t waiting = relaxed_load(&stats->waiting);
  struct hold_timer timer = {.start_ns = waiter_count(waiting) ? host_now() : 0};
  if (unlikely(timer.start_ns) && !waited && has_overtaken(call))
    (void)shared_add(&stats->turns, 1);
  if (unlikely(wants_sample)) timer = sample_schedule(call->counter, host_now());
  struct read_hold *hold = listed(0);
  if (unlikely(!hold)) return;
  relaxed_store(&hold->object, tagged_address(stats));
  hold->counter = counter_id(call->counter);
  hold->unblamed_ns = unblamed_ns(waiting, timer.start_ns);
  hold->timer = timer;
}

void observe_releasing_read(struct object_stats *stats) {
  struct read_hold *hold = stats ? listed(tagged_address(stats)) : NULL;
  if (unlikely(!hold)) return;
  uint64_t waiting = relaxed_load(&stats->waiting);
  if (unlikely(waiting || hold->timer.weight) && hold->counter) {
    struct counter_entry *counter = entry_at(hold->counter);
    uint64_t now = host_now();
    uint64_t waited_ns = time_between(hold->unblamed_ns, unblamed_ns(waiting, now));
    sample_blame(counter, counter->site, waited_ns, now, false);
    sample_hold(counter->site, hold->timer, now,
                blame_kept_ns(stats, waiting & ~(uint64_t)SOMEONE_GAVE_UP, waited_ns,
                              hold->timer.start_ns, now));
  }
  relaxed_store(&hold->object, 0);
}
