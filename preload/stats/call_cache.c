#include "call_cache.h"

#include "locks/core/host.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/thread_memory.h"

enum { PLACES = 1 << CACHE_BITS, SECOND_PLACES = 8 };

static struct known_call no_calls[PLACES]; /* it stays empty */
THREAD_LOCAL struct known_call *known_calls;

static THREAD_LOCAL struct known_call *own_calls;

void call_cache_start_thread(void) { known_calls = own_calls = no_calls; }
void call_cache_hide(void) { known_calls = no_calls; }
void call_cache_show(void) { known_calls = own_calls; }

static struct known_call *second_place(uint64_t key, uint32_t group, unsigned step) {
  return &known_calls[((size_t)(first_place(key + group) - known_calls) + step) % PLACES];
}

struct counter_entry *recognise_in_second_place(const struct object_stats *stats, uint64_t key) {
  const struct counter_name *name = holder_named(stats, relaxed_load(&stats->holder));
  for (unsigned step = 0; name && step < SECOND_PLACES; step++) {
    const struct known_call *call = second_place(key, name->group, step);
    struct recognised found;
    if (!call->key) break;
    if (recognise_as(call, key, stats, &found)) return found.counter;
  }
  return NULL;
}

static void store(struct known_call *place, struct known_call call) {
  uint64_t key = call.key;
  place->key = call.key = 0;
  atomic_signal_fence(memory_order_seq_cst);
  *place = call;
  atomic_signal_fence(memory_order_seq_cst);
  place->key = key;
}

static void move_to_second_place(struct known_call call) {
  struct known_call *place = NULL;
  for (unsigned step = 0; step < SECOND_PLACES && !place; step++) {
    struct known_call *other = second_place(call.key, call.group, step);
    bool same = other->key == call.key && other->group == call.group &&
                other->callers_sum == call.callers_sum;
    if (same || !other->key) place = other;
  }
  store(place ? place : second_place(call.key, call.group, host_random() % SECOND_PLACES), call);
}

/* A cache that comes from a thread with another stack points into that stack, so it is emptied. */
static void take_own_cache(void) {
  struct {
    struct known_call calls[PLACES];
    const void *storage;
  } *cache = thread_memory(BLOCK_CALL_CACHE, sizeof *cache);
  if (!cache) return;
  for (unsigned i = 0; cache->storage && cache->storage != &self && i < PLACES; i++)
    if (cache->calls[i].key) cache->calls[i].key = 0;
  cache->storage = &self;
  known_calls = own_calls = cache->calls;
}

/* Under valgrind nothing is cached, because a look at another stack's slots would be reported. */
static bool describe(struct known_call *call, const struct stack_entry *stack,
                     struct caller caller) {
  static const uint32_t no_caller;
  if (own_calls == no_calls && !under_valgrind) take_own_cache();
  if (known_calls == no_calls) return false;
  /* Another stack, such as a fiber's, may later end sooner, but not within the frame's page. */
  uintptr_t end = stack_is_threads_own(caller) ? UINTPTR_MAX : (uintptr_t)caller.frame | 4095;
  for (unsigned i = 0; i < CHECKED_CALLERS; i++) {
    const uintptr_t *slot = caller.frame + stack->slot[i + 1];
    bool usable = i + 1 < stack->depth && (uintptr_t)slot < end;
    call->callers[i] = usable ? (const uint32_t *)slot : &no_caller;
  }
  call->callers_sum = sum_of_callers(call);
  return true;
}

uint32_t call_cache_add_stack(struct caller caller) {
  struct known_call call = {.key = call_key(caller, FOR_STACK), .group = stack_of(caller)};
  if (call.group && describe(&call, entry_at(call.group), caller))
    store(first_place(call.key), call);
  return call.group;
}

void call_cache_add(struct counter_entry *counter, const struct stack_entry *stack,
                    struct caller caller) {
  struct known_call call = {.key = call_key(caller, counter->group & FOR_READING),
                            .group = counter->group & ~(uint32_t)FOR_READING,
                            .holder_bits = counter->number << HOLDER_FLAG_BITS,
                            .counter = counter};
  if (!describe(&call, stack, caller)) return;
  struct known_call *place = first_place(call.key), displaced = *place;
  if (displaced.key == call.key && displaced.counter == counter) return;
  if (displaced.key) move_to_second_place(displaced);
  store(place, call);
}
