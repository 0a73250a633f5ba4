/* Each thread's cache of the calls that it has made, which leads to their counters. A call is known
 * by its return address, its nearest callers and its object's group. Samples check the whole stack.
 *
 * The call that was last looked up from a frame is recognised at a glance, because the cache knows
 * where its callers lie. Any other takes a short walk. */
#pragma once

#include "object_stats.h"
#include "preload/stacks/stacks.h"

enum { CACHE_BITS = 8 };

/* One call in the cache. */
struct known_call {
  uint64_t key;                             /* from call_key(); 0 if the place is empty */
  const uint32_t *callers[NEAREST_CALLERS]; /* where their return addresses lie; always readable */
  uint32_t callers_sum;
  uint32_t group;       /* the counter's */
  uint32_t holder_bits; /* the counter's number, shifted as in an object's `holder` */
  struct counter_entry *counter;
};

extern THREAD_LOCAL struct known_call *known_calls HIDDEN;

ALWAYS_INLINE uint64_t call_key(struct caller caller, uint32_t mode) {
  return caller.pc + ((uintptr_t)caller.frame << 20) + ((uint64_t)mode << 19);
}

ALWAYS_INLINE struct known_call *place_of_call(uint64_t key) {
  return &known_calls[key * 0x9e3779b97f4a7c15 >> (64 - CACHE_BITS)];
}

/* Returns a checksum of what is on the stack now where the call's callers were. It is weighted,
 * because neighbouring functions of equal size often give equal plain sums. */
ALWAYS_INLINE uint32_t sum_of_callers(const struct known_call *call) {
  return *call->callers[0] + *call->callers[1] * 0x1e3779b1U + *call->callers[2] * 0x5bd1e995U +
         *call->callers[3] * 0x27d4eb2fU;
}

/* Returns whether the counter's next hold is to be timed. */
ALWAYS_INLINE bool counter_wants_sample(const struct counter_entry *counter) {
  return relaxed_load(&counter->acquisitions) >= relaxed_load(&counter->next_sample);
}

/* What the cache says of one call. */
struct recognised {
  struct counter_entry *counter;
  uint32_t as_holder;     /* the counter, as a value of the object's `holder` */
  uint32_t changes_owner; /* 1 if another thread had the object last, or else 0 */
};

/* Returns 1 if `last` is known to be another thread's counter, or else 0. */
ALWAYS_INLINE uint32_t is_other_thread(const struct counter_name *last,
                                       const struct counter_entry *counter) {
  return (last->thread != 0) & (last->thread != counter->thread);
}

/* Fills in `found` and returns true if the cache has this very call, and it is not due for a
 * sample. `mode` is 0 or FOR_READING. The entry is read before its key is checked, in case a signal
 * handler replaces it.
 *
 * No branch here depends on who had the object last. On a busy lock that cannot be predicted, and
 * comes with a cache miss, so a shortcut for the same holder costs more than it saves. */
ALWAYS_INLINE bool recognise_at_a_glance(const struct object_stats *stats, struct caller caller,
                                         uint32_t mode, struct recognised *found) {
  uint64_t key = call_key(caller, mode);
  const struct known_call *call = place_of_call(key);
  uint32_t scramble = scrambler(stats);
  found->counter = call->counter;
  found->as_holder = call->holder_bits ^ scramble;
  atomic_signal_fence(memory_order_seq_cst);
  if (unlikely(call->key != key) || unlikely(sum_of_callers(call) != call->callers_sum) ||
      unlikely(counter_wants_sample(found->counter)))
    return false;
  const struct counter_name *last =
      counter_name_at((relaxed_load(&stats->holder) ^ scramble) >> HOLDER_FLAG_BITS);
  if (unlikely(!last || last->group != call->group)) return false;
  found->changes_owner = is_other_thread(last, found->counter);
  return true;
}

/* Looks a call up by walking to its nearest callers, for when a glance has failed. The result has
 * no counter if the call is not known, or is due for a sample. */
struct recognised recognise_by_walk(const struct object_stats *stats, struct caller caller,
                                    uint32_t mode);

/* Returns the call's counter from the cache, or NULL if it needs counter_look_up(). `mode` is 0 or
 * FOR_READING. */
ALWAYS_INLINE struct counter_entry *recognise(const struct object_stats *stats,
                                              struct caller caller, uint32_t mode) {
  struct recognised found;
  return recognise_at_a_glance(stats, caller, mode, &found)
             ? found.counter
             : recognise_by_walk(stats, caller, mode).counter;
}

/* Remembers that the call from `caller`, whose stack is `frames`, uses this counter. */
void call_cache_add(struct counter_entry *counter, const struct frames *frames,
                    struct caller caller);

/* Resets the calling thread as it starts. */
void call_cache_start_thread(void);

/* Empties the caches of all threads. */
void call_caches_empty(void);

/* The mode of a cached call that leads only to a stack's entry, which is kept in `group`. `swaplock
 * check` uses the cache in this way. */
enum { FOR_STACK = 2 };

/* Returns the id of the call's stack, or 0 if it is not in the cache. */
ALWAYS_INLINE uint32_t recognise_stack(struct caller caller) {
  uint64_t key = call_key(caller, FOR_STACK);
  const struct known_call *call = place_of_call(key);
  return likely(call->key == key && sum_of_callers(call) == call->callers_sum) ? call->group : 0;
}

/* Looks up the call's stack and caches it. Returns its id, or 0 if there is no room. */
uint32_t call_cache_add_stack(struct caller caller);

/* These hide the thread's cache and show it again. While it is hidden, no call is recognised, so
 * each goes through observe_call(). */
void call_cache_hide(void);
void call_cache_show(void);
