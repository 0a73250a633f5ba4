#include "call_cache.h"

#include "locks/core/host.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/thread_memory.h"

enum { PLACES = 1 << CACHE_BITS, WALKED_BITS = 10, PLACES_FOR_A_WALK = 8 };

struct cache {
  struct known_call calls[PLACES];
  /* For recognise_by_walk(): each has part of a call's signature, and below that its counter's
   * id. */
  shared_u64 walked[(1 << WALKED_BITS) + PLACES_FOR_A_WALK];
  const void *storage; /* the thread-local storage of the thread that last used it */
};

static struct known_call no_calls[PLACES]; /* it stays empty */
THREAD_LOCAL struct known_call *known_calls;

static THREAD_LOCAL struct known_call *own_calls;

void call_cache_start_thread(void) { known_calls = own_calls = no_calls; }
void call_cache_hide(void) { known_calls = no_calls; }
void call_cache_show(void) { known_calls = own_calls; }

ALWAYS_INLINE shared_u64 *places_of_walk(uint64_t signature) {
  return &((struct cache *)known_calls)->walked[signature >> (64 - WALKED_BITS)];
}

ALWAYS_INLINE uint32_t tag_of_walk(uint64_t signature) { return (uint32_t)(signature >> 22) | 1; }

struct recognised recognise_by_walk(const struct object_stats *stats, struct caller caller,
                                    uint32_t mode) {
  const struct recognised unknown = {0};
  const struct counter_name *name = holder_named(stats, relaxed_load(&stats->holder));
  if (!name || known_calls == no_calls) return unknown;
  struct walk walk = walk_from(caller);
  uint64_t signature = signature_with(0, caller.pc);
  for (unsigned i = 0; i < NEAREST_CALLERS; i++) {
    enum walk_result result = walk_on(&walk);
    if (unlikely(result == WALK_LOST)) return unknown;
    if (result == WALK_ENDED) break;
    signature = signature_with(signature, walk.pc);
  }
  signature = signature_with(signature, name->group + mode);
  for (unsigned i = 0; i < PLACES_FOR_A_WALK; i++) {
    uint64_t found = relaxed_load(places_of_walk(signature) + i);
    if (unlikely(found >> 32 != tag_of_walk(signature))) continue;
    struct counter_entry *counter = entry_at((uint32_t)found);
    if (counter->group != name->group + mode || counter_wants_sample(counter)) break;
    return (struct recognised){counter, holder_word(stats, counter->number),
                               is_other_thread(name, counter)};
  }
  return unknown;
}

static void remember_walk(uint64_t signature, uint32_t counter) {
  shared_u64 *places = places_of_walk(signature);
  unsigned i = 0;
  while (i < PLACES_FOR_A_WALK && relaxed_load(&places[i]) &&
         relaxed_load(&places[i]) >> 32 != tag_of_walk(signature))
    i++;
  if (i == PLACES_FOR_A_WALK) i = host_random() % PLACES_FOR_A_WALK;
  relaxed_store(&places[i], (uint64_t)tag_of_walk(signature) << 32 | counter);
}

/* Pages that a thread has never used are only read, so they still take no memory. */
static void empty(void *block) {
  struct cache *cache = block;
  for (unsigned i = 0; i < PLACES; i++)
    if (cache->calls[i].key) cache->calls[i].key = 0;
  for (size_t i = 0; i < sizeof cache->walked / sizeof *cache->walked; i++)
    if (relaxed_load(&cache->walked[i])) relaxed_store(&cache->walked[i], 0);
}

void call_caches_empty(void) { thread_memory_visit(BLOCK_CALL_CACHE, empty); }

/* Gives the thread a cache if it can, and returns whether one is in use.
 *
 * Under valgrind nothing is cached, because a look at another stack's slots would be reported. A
 * cache that comes from a thread with another stack points into that stack, so it is emptied. Under
 * `swaplock check` every inherited cache is emptied, since the check must see each thread's first
 * calls. */
static bool has_cache(void) {
  struct cache *cache = own_calls == no_calls && !under_valgrind
                            ? thread_memory(BLOCK_CALL_CACHE, sizeof *cache)
                            : NULL;
  if (cache) {
    if (cache->storage && (cache->storage != &self || settings.checking)) empty(cache);
    cache->storage = &self;
    known_calls = own_calls = cache->calls;
  }
  return known_calls != no_calls;
}

/* Caches a call for recognise_at_a_glance(). That reads the callers' slots without a check, so the
 * call is left out unless they are readable whenever its frame is. */
static void remember_glance(struct known_call call, const struct frames *frames,
                            struct caller caller) {
  static const uint32_t no_caller;
  uintptr_t page_end = walk_from(caller).readable_below;
  for (unsigned i = 0; i < NEAREST_CALLERS; i++) {
    uintptr_t slot = (uintptr_t)frames->slots[i];
    if (slot >= page_end && slot >= top_of_own_stack(caller)) return;
    call.callers[i] = slot ? (const uint32_t *)slot : &no_caller;
  }
  call.callers_sum = sum_of_callers(&call);
  uint64_t key = call.key;
  struct known_call *place = place_of_call(key);
  place->key = call.key = 0;
  atomic_signal_fence(memory_order_seq_cst);
  *place = call;
  atomic_signal_fence(memory_order_seq_cst);
  place->key = key;
}

uint32_t call_cache_add_stack(struct caller caller) {
  struct frames frames;
  struct known_call call = {.key = call_key(caller, FOR_STACK), .group = stack_of(caller, &frames)};
  if (call.group && has_cache()) remember_glance(call, &frames, caller);
  return call.group;
}

void call_cache_add(struct counter_entry *counter, const struct frames *frames,
                    struct caller caller) {
  if (!has_cache()) return;
  struct known_call call = {.key = call_key(caller, counter->group & FOR_READING),
                            .group = counter->group & ~(uint32_t)FOR_READING,
                            .holder_bits = counter->number << HOLDER_FLAG_BITS,
                            .counter = counter};
  const struct known_call *last = place_of_call(call.key);
  if (last->key == call.key && last->counter == counter &&
      sum_of_callers(last) == last->callers_sum)
    return;
  remember_walk(signature_with(frames->nearest_signature, counter->group), counter->id);
  remember_glance(call, frames, caller);
}
