#include "order.h"

#include "cache.h"
#include "patterns.h"
#include "pauses.h"
#include "preload/stats/side_table.h"
#include "segments.h"

enum { NUMBERS_PER_BATCH = 256 };

/* A chain is recorded either with its very locks, or with their classes. The second is a
 * pattern. */
enum naming { BY_LOCK, BY_CLASS };

struct object_stats *order_place_beside(const void *object, enum object_kind kind) {
  struct object_stats *place = side_get(object, kind);
  if (!place) storage_note_no_memory();
  return place;
}

static uint64_t mark_of_destroyed(const struct object_stats *stats) { return ~number_tag(stats); }

void order_destroy(struct subject subject, struct caller caller) {
  uint64_t mark = subject.stats ? mark_of_destroyed(subject.stats) : 0;
  if (mark && shared_swap(&subject.stats->sleepers, mark) == mark)
    misuse_report(MISUSE_DESTROYED_TWICE, subject, caller);
}

/* Once room is short, a new lock takes over the orders of the dead one at its address. So locks
 * that come and go cost no more memory than those that are alive at once. */
static uint64_t new_serial(uint64_t address) {
  static shared_u64 numbers_given;
  static THREAD_LOCAL uint64_t next;
  if (is_short_of_room()) return NUMBERED_BY_ADDRESS | address / 4 % NUMBERED_BY_ADDRESS;
  if (next % NUMBERS_PER_BATCH == 0) next = shared_add(&numbers_given, NUMBERS_PER_BATCH);
  return next++ % NUMBERED_BY_ADDRESS;
}

/* Returns the lock's number, after giving it one if this is its first use. */
static uint64_t number_of(const struct lock_use *lock, struct object_stats *stats) {
  uint64_t found = shared_load(&stats->sleepers);
  if (is_number_of(found, stats)) return found;
  if (found == mark_of_destroyed(stats)) misuse_record(MISUSE_LOCKED_AFTER_DESTROY, lock);
  misuse_check_address_reused(lock);
  uint64_t class = lock_class((uint64_t)lock->stack / ENTRY_UNIT << SERIAL_BITS);
  (void)shared_cas(&stats->sleepers, found, number_tag(stats) | class | new_serial(lock->address));
  return shared_load(&stats->sleepers);
}

static struct lock_use named(struct lock_use use, enum naming naming) {
  if (naming == BY_CLASS) {
    use.number = lock_class(use.number);
    use.flags |= LINK_FOLDED;
  }
  return use;
}

static struct lock_use as_held(struct lock_use use) {
  use.flags &= (uint8_t) ~(LINK_BLOCKS | LINK_TRIES);
  return use;
}

/* Sets `link` to the last of the chain of held locks, or to 0 if there are none. Returns false if
 * there is no room to record them. */
static bool link_held_locks(enum naming naming, uint32_t *link) {
  uint32_t place = held.count;
  while (place && !held.locks[place - 1].links[naming]) place--;
  for (*link = place ? held.locks[place - 1].links[naming] : 0; place < held.count; place++) {
    struct lock_use use = named(as_held(held.locks[place].use), naming);
    if (!(*link = held.locks[place].links[naming] = link_for(&use, *link, 0, NULL))) return false;
  }
  return true;
}

/* Returns the link for a request that is not in the thread's cache, or 0 if there is no room. */
static __attribute__((noinline)) uint32_t record_request(const struct lock_use *lock,
                                                         uint32_t segment) {
  struct lock_use class = named(*lock, BY_CLASS), instance = as_held(*lock);
  bool is_new_pattern = false, is_new_instance = false;
  uint32_t parent;
  uint32_t pattern =
      link_held_locks(BY_CLASS, &parent) ? link_for(&class, parent, 0, &is_new_pattern) : 0;
  if (is_new_pattern) pattern_enlist(pattern);
  if (pattern && pattern_is_folded(pattern)) return link_for(&class, parent, segment, NULL);
  if (!link_held_locks(BY_LOCK, &parent)) return 0;
  /* The same locks in another thread are no new instance, so this link has no segment. */
  if (pattern && pattern_is_counted(pattern))
    (void)link_for(&instance, parent, 0, &is_new_instance);
  if (is_new_instance) pattern_count(pattern);
  return link_for(lock, parent, segment, NULL);
}

ALWAYS_INLINE uint64_t hash_with_use(uint64_t hash, const struct lock_use *use) {
  return hash_with(hash_with(hash, use->number), (uint64_t)use->stack << 8 | use->flags);
}

ALWAYS_INLINE uint64_t hash_of_held_locks(void) {
  for (; held.hashed < held.count; held.hashed++) {
    struct held_lock *lock = &held.locks[held.hashed];
    lock->hash = hash_with_use(held.hashed ? lock[-1].hash : 0, &lock->use);
    lock->links[BY_LOCK] = lock->links[BY_CLASS] = 0;
  }
  return held.count ? held.locks[held.count - 1].hash : 0;
}

/* A try matters only as part of std::lock, under an outer lock. A write to a lock whose readers
 * yield matters even on its own, because it makes readers wait for one another. */
ALWAYS_INLINE bool is_worth_recording(const struct lock_use *lock) {
  if (lock->flags & LINK_TRIES) return held.count >= 2;
  return lock->flags & LINK_BLOCKS &&
         (held.count || (lock->flags & (LINK_YIELDS | LINK_READS)) == LINK_YIELDS);
}

ALWAYS_INLINE uint32_t link_of_request(const struct lock_use *lock) {
  held_update();
  uint32_t segment = is_worth_recording(lock) ? segment_now() : 0;
  if (!segment) return 0;
  uint64_t hash = hash_with_use(hash_of_held_locks() + segment, lock);
  struct cached_entry *cached = cache_place(hash);
  if (unlikely(cached->hash != hash))
    *cached = (struct cached_entry){hash, record_request(lock, segment)};
  return cached->id;
}

void order_ask_in_full(struct lock_use *lock, struct object_stats *stats, struct caller caller) {
  uint32_t link = 0;
  lock->number = 0;
  if (held.busy || !stats) return;
  held_enter();
  if (counters_start()) {
    if (!lock->stack) segment_note_call(lock->stack = call_cache_add_stack(caller));
    lock->number = number_of(lock, stats);
    link = link_of_request(lock);
  }
  held_leave();
  if (!link) return;
  if (unlikely(pause_count)) pause_before(lock);
  figure *asking = &own.entry->asking;
  thread_entry_mark_wait();
  relaxed_store(asking, ((relaxed_load(asking) | UINT32_MAX) + 1) | link);
  lock->is_shown = true;
}

/* The thread that has forked still holds its locks, but their entries are in its parent's
 * recording. */
void order_start_thread(void) {
  held.hashed = 0;
  FOR_EACH_HELD (lock) lock->use.stack = lock->first_child = 0;
  cached_entries = NULL;
  segments_start_thread();
}

void order_forget(void) {
  links_forget();
  patterns_forget();
  misuse_forget();
}
