#include "order.h"

#include "links.h"
#include "pauses.h"
#include "preload/stats/side_table.h"
#include "segments.h"

enum { NUMBERS_PER_BATCH = 256 };

struct object_stats *order_place_beside(const void *object, enum object_kind kind) {
  struct object_stats *place = side_get(object, kind);
  if (!place) storage_note_no_memory();
  return place;
}

static uint64_t number_of(struct object_stats *stats) {
  static shared_u64 numbers_given;
  static THREAD_LOCAL uint64_t next;
  uint64_t found = shared_load(&stats->sleepers);
  if ((found ^ number_tag(stats)) >> NUMBER_BITS == 0) return found;
  if (next % NUMBERS_PER_BATCH == 0) next = shared_add(&numbers_given, NUMBERS_PER_BATCH);
  (void)shared_cas(&stats->sleepers, found, number_tag(stats) | next++);
  return shared_load(&stats->sleepers);
}

/* The link of the last lock held, or 0 if there is no room to record it. */
static uint32_t link_held_locks(void) {
  for (; held.linked < held.count; held.linked++) {
    struct held_lock *lock = &held.locks[held.linked];
    lock->flags &= (uint8_t)~LINK_BLOCKS;
    if (!(lock->link = link_for(lock, held.linked ? lock[-1].link : 0, 0))) return 0;
  }
  return held.locks[held.count - 1].link;
}

static void record_request(struct held_lock *lock) {
  held_update();
  bool is_noted_write = (lock->flags & (LINK_YIELDS | LINK_READS)) == LINK_YIELDS;
  if (!(lock->flags & LINK_BLOCKS) || (!held.count && !is_noted_write)) return;
  uint32_t parent = held.count ? link_held_locks() : 0, segment = segment_now();
  if (segment && (parent || !held.count)) lock->link = link_for(lock, parent, segment);
}

void order_ask_in_full(struct held_lock *lock, struct object_stats *stats, struct caller caller) {
  lock->number = 0;
  if (held.busy || !stats) return;
  held.busy = true;
  atomic_signal_fence(memory_order_seq_cst);
  if (counters_start()) {
    if (!lock->stack) lock->stack = call_cache_add_stack(caller);
    lock->number = number_of(stats);
    record_request(lock);
  }
  atomic_signal_fence(memory_order_seq_cst);
  held.busy = false;
  if (!lock->link) return;
  if (unlikely(pause_count)) pause_before(lock);
  figure *asking = &own.entry->asking;
  thread_entry_mark_wait();
  relaxed_store(asking, ((relaxed_load(asking) | UINT32_MAX) + 1) | lock->link);
}

/* The thread that has forked still holds its locks, but their entries are in its parent's
 * recording. */
void order_start_thread(void) {
  held.linked = 0;
  for (uint32_t i = 0; i < held.count; i++) held.locks[i].stack = 0;
  links_start_thread();
  segments_start_thread();
}
