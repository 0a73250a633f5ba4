#include "permits.h"

#include "holds.h"

ALWAYS_INLINE struct permit *listed(uint64_t object) {
  struct permit *permits = own.entry->permits;
  for (struct permit *permit = permits; permit < permits + LISTED_PERMITS; permit++)
    if (likely(permit->object == object)) return permit;
  return NULL;
}

void permit_taken(const struct call *call) {
  static THREAD_LOCAL unsigned replaced;
  uint64_t object = tagged_address(call->subject.stats);
  struct permit *permit = listed(object);
  if (!permit && !(permit = listed(0))) permit = &own.entry->permits[replaced++ % LISTED_PERMITS];
  *permit = (struct permit){object, counter_id(call->counter),
                            call->subject.mode == AS_LOCK ||
                                !(relaxed_load(&call->subject.stats->turns) & HAS_SIGNALLED)};
}

void observe_posting(struct object_stats *stats) {
  if (!stats || !holder_named(stats, relaxed_load(&stats->holder))) return; /* it is being filled */
  struct permit *permit = listed(tagged_address(stats));
  uint32_t before = relaxed_load(&stats->turns), after = before;
  if (!permit) {
    after = (before & ~(uint32_t)OWN_POSTS) | HAS_SIGNALLED;
  } else {
    permit->object = 0;
    observe_releasing_read(stats);
    if (!permit_mode(stats)) after++;
  }
  if (after != before) relaxed_store(&stats->turns, after);
}
