#include "permits.h"

void permit_taken(const struct object_stats *stats, const struct counter_entry *counter) {
  static THREAD_LOCAL unsigned replaced;
  uint64_t object = tagged_address(stats);
  struct permit *permit = listed_permit(object);
  if (!permit && !(permit = listed_permit(0)))
    permit = &own.entry->permits[replaced++ % LISTED_PERMITS];
  *permit = (struct permit){object, counter->id,
                            counter->group & AS_LOCK || !(permit_history(stats) & HAS_SIGNALLED)};
}

void observe_posting(struct release *release, struct object_stats *stats) {
  release->stats = NULL;
  if (!stats) return;
  struct permit *permit = listed_permit(tagged_address(stats));
  if (permit) {
    permit->object = 0;
    observe_releasing_read(release, stats);
    if (likely(permit_mode(stats))) return;
  }
  uint64_t word = relaxed_load(&stats->sleepers);
  uint8_t before = (uint8_t)(word >> PERMITS_SHIFT), after = permit ? before + 1 : HAS_SIGNALLED;
  /* One that has no group yet is being filled. If the word has changed, this post is left out. */
  if (after != before && holder_named(stats, relaxed_load(&stats->holder)))
    (void)shared_cas(&stats->sleepers, word, word ^ (uint64_t)(before ^ after) << PERMITS_SHIFT);
}
