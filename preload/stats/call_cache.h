/* Each thread's cache of the calls that it has made, which leads to their counters. A call is known
 * by its return address, its nearest callers and its object's group. Samples check the whole stack.
 *
 * The call that was last looked up from a frame is recognised at a glance, because the cache knows
 * where its callers lie. Any other takes a short walk. */
#pragma once

#include "object_stats.h"
#include "stacks.h"

enum { CACHE_BITS = 8 };

struct known_call {
  uint64_t key;
  const uint32_t *callers[NEAREST_CALLERS]; /* where their return addresses lie; always readable */
  uint32_t callers_sum;
  uint32_t group; /* the counter's */
  uint32_t holder_bits;
  struct counter_entry *counter;
};

extern THREAD_LOCAL struct known_call *known_calls HIDDEN;

ALWAYS_INLINE uint64_t call_key(struct caller caller, uint32_t mode) {
  return caller.pc + ((uintptr_t)caller.frame << 20) + ((uint64_t)mode << 19);
}

ALWAYS_INLINE struct known_call *place_of_call(uint64_t key) {
  return &known_calls[key * 0x9e3779b97f4a7c15 >> (64 - CACHE_BITS)];
}

/* Weighted, because neighbouring functions of equal size often give equal plain sums. */
ALWAYS_INLINE uint32_t sum_of_callers(const struct known_call *call) {
  return *call->callers[0] + *call->callers[1] * 0x1e3779b1U + *call->callers[2] * 0x5bd1e995U +
         *call->callers[3] * 0x27d4eb2fU;
}

ALWAYS_INLINE bool counter_wants_sample(const struct counter_entry *counter) {
  return relaxed_load(&counter->acquisitions) >= relaxed_load(&counter->next_sample);
}

/* What the cache says of one call. */
struct recognised {
  struct counter_entry *counter;
  uint32_t as_holder; /* the counter, as a value of the object's `holder` */
};

ALWAYS_INLINE struct recognised as_recognised(const struct object_stats *stats,
                                              struct counter_entry *counter) {
  return (struct recognised){counter, holder_word(stats, counter->number)};
}

/* False if it is another call, or due for a sample. The entry is read before its key is checked,
 * in case a signal handler replaces it. */
ALWAYS_INLINE bool recognise_as(const struct known_call *call, uint64_t key,
                                const struct object_stats *stats, struct recognised *found) {
  *found = (struct recognised){call->counter, call->holder_bits ^ scrambler(stats)};
  atomic_signal_fence(memory_order_seq_cst);
  if (unlikely(call->key != key) || unlikely(sum_of_callers(call) != call->callers_sum))
    return false;
  uint32_t holder = relaxed_load(&stats->holder);
  if (!likely(same_counter(holder, found->as_holder))) {
    const struct counter_name *name = holder_named(stats, holder);
    if (unlikely(!name || name->group != call->group)) return false;
  }
  return likely(!counter_wants_sample(found->counter));
}

struct counter_entry *recognise_by_walk(const struct object_stats *stats, struct caller caller,
                                        uint32_t mode);

/* NULL if the call must be looked up. `mode` is 0 or FOR_READING. */
ALWAYS_INLINE struct counter_entry *recognise(const struct object_stats *stats,
                                              struct caller caller, uint32_t mode) {
  uint64_t key = call_key(caller, mode);
  struct recognised found;
  return recognise_as(place_of_call(key), key, stats, &found)
             ? found.counter
             : recognise_by_walk(stats, caller, mode);
}

void call_cache_add(struct counter_entry *counter, const struct frames *frames,
                    struct caller caller);
void call_cache_start_thread(void);
/* Empties the caches of all threads. */
void call_caches_empty(void);

/* For an observer that wants only the stack's entry, which it keeps in `group`. It returns 0 if it
 * is not in the cache. */
enum { FOR_STACK = 2 };
ALWAYS_INLINE uint32_t recognise_stack(struct caller caller) {
  uint64_t key = call_key(caller, FOR_STACK);
  const struct known_call *call = place_of_call(key);
  return likely(call->key == key && sum_of_callers(call) == call->callers_sum) ? call->group : 0;
}
uint32_t call_cache_add_stack(struct caller caller);

/* While it is hidden, no call is recognised, so each goes through observe_call(). */
void call_cache_hide(void);
void call_cache_show(void);
