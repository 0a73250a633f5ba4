#include "counters.h"

#include "groups.h"
#include "preload/runtime/invariant.h"
#include "preload/runtime/memory.h"
#include "threads.h"

/* Adds an unfinished counter or site, and returns its id, or 0 if there is no room. Threads' own
 * counters run out first, which leaves room for sites. */
static uint32_t add_counter(size_t size, struct counter_name name) {
  shared_u32 *count = &storage.index->counter_count;
  uint32_t most = relaxed_load(name.thread ? &storage.most_own_counters : &storage.most_counters);
  uint32_t number = relaxed_load(count);
  if (!storage_is_open()) most = KIND_COUNT;
  if (number >= most || (number = shared_add(count, 1)) >= most) {
    if (!name.thread) storage_header()->flags |= REACHED_LIMIT;
    return 0;
  }
  if (!memory_map_once((void *_Atomic *)&storage.names[number / NAMES_PER_SHELF],
                       NAMES_PER_SHELF * sizeof name)) {
    storage_note_no_memory();
    return 0;
  }
  if (!(name.counter = storage_add(size))) return 0;
  struct counter_entry *counter = entry_at(name.counter);
  counter->group = name.group;
  counter->thread = name.thread;
  counter->site = name.site = name.site ? name.site : name.counter;
  counter->number = number;
  counter->id = name.counter;
  counter->sample_interval = 1;
  name.group &= ~(uint32_t)FOR_READING;
  *counter_name_at(number) = name;
  return name.counter;
}

static uint32_t site_for(uint32_t group, uint32_t stack) {
  shared_u32 *chain = &storage.index->sites[index_bucket(group, stack)];
  FOR_EACH_IN_CHAIN (id, chain) {
    const struct site_entry *site = entry_at(id);
    if (site->stack == stack && site->shared.group == group) return id;
  }
  uint32_t id = add_counter(sizeof(struct site_entry), (struct counter_name){.group = group});
  if (!id) return 0;
  ((struct site_entry *)entry_at(id))->stack = stack;
  storage_finish(id, ENTRY_SITE, chain);
  return id;
}

static void add_overflow_sites(void) {
  for (enum object_kind kind = 0; kind < KIND_COUNT; kind++)
    storage_header()->overflow_sites[kind] = site_for(group_for_overflow(kind), 0);
}

static struct counter_entry *own_counter_at(struct site_entry *site) {
  uint32_t site_id = site->shared.site;
  shared_u32 *chain = &storage.index->counters[index_bucket(site_id, own.id)];
  FOR_EACH_IN_CHAIN (id, chain) {
    struct counter_entry *counter = entry_at(id);
    if (counter->site == site_id && counter->thread == own.id) return counter;
  }
  struct counter_name name = {site->shared.group, own.id, site_id, 0};
  uint32_t id = own.id && site->stack ? add_counter(sizeof(struct counter_entry), name) : 0;
  if (!id) return &site->shared;
  storage_finish(id, ENTRY_COUNTER, chain);
  return entry_at(id);
}

/* Names the site in a new object, or returns false if another thread was first. Nobody waits for an
 * object before it has a group, so what its other fields held until then is garbage. */
static bool put_in_group(struct object_stats *stats, uint32_t stale, struct site_entry *site) {
  uint32_t stale_notice = shared_load(&stats->noticed);
  uint64_t stale_sleepers = shared_load(&stats->sleepers);
  if (!shared_cas(&stats->holder, stale, holder_word(stats, site->shared.number))) return false;
  if (stale_notice) (void)shared_cas(&stats->noticed, stale_notice, 0);
  if (stale_sleepers) (void)shared_sub(&stats->sleepers, stale_sleepers);
  return true;
}

bool counter_is_inherited(const struct counter_entry *counter) {
  return counter->thread && counter->thread == own.id &&
         relaxed_load(&counter->sampled_at) < relaxed_load(&own.entry->life.first_seen_ns);
}

uint32_t site_look_up(const struct subject *subject, uint32_t stack) {
  uint32_t group = group_for(subject->object, subject->kind, subject->home, stack);
  uint32_t site = group ? site_for(group + subject->mode, stack) : 0;
  return site ? site : storage_header()->overflow_sites[subject->kind];
}

bool counters_start(void) { return likely(storage_is_open()) || storage_open(add_overflow_sites); }

struct counter_entry *counter_look_up(const struct subject *subject, struct caller caller) {
  INVARIANT(thread_is_current());
  if (!counters_start()) return NULL;
  thread_entry_prepare();
  relaxed_store(&own.entry->has_used_locks, true);
  struct object_stats *stats = subject->stats;
  uint32_t overflow = storage_header()->overflow_sites[subject->kind];
  if (!stats) return entry_at(overflow);
  struct frames frames;
  for (uint32_t stack = stack_of(caller, &frames);;) {
    uint32_t word = shared_load(&stats->holder);
    const struct counter_name *name = holder_named(stats, word);
    uint32_t group =
        name ? name->group : group_for(subject->object, subject->kind, subject->home, stack);
    uint32_t site_id = group ? site_for(group + subject->mode, stack) : 0;
    struct site_entry *site = entry_at(site_id ? site_id : overflow);
    if (!name && !put_in_group(stats, word, site)) continue;
    struct counter_entry *counter = own_counter_at(site);
    if (!name) COUNT(counter, first_uses, 1);
    if (counter_is_inherited(counter)) {
      relaxed_store(&counter->next_sample, 0);
      relaxed_store(&counter->sample_interval, 1);
    }
    if (counter->thread) call_cache_add(counter, &frames, caller);
    return counter;
  }
}
