/* Finds the counter for a call, and adds to it. */
#pragma once

#include "call_cache.h"

/* What a call is made on. */
struct subject {
  const void *object;
  struct object_stats *stats; /* NULL if there is no memory for them */
  const shared_u32 *owner;    /* where the object keeps its holder's thread id, or NULL */
  uint8_t kind, home, mode;
};

ALWAYS_INLINE bool subject_is_lock(const struct subject *subject) {
  return kind_is_lock(subject->kind) || subject->mode == AS_LOCK;
}

/* False if the statistics cannot start. */
bool counters_start(void);

/* Goes by the whole stack, and puts an object that is new in a group. Without room it returns a
 * counter that other threads share. NULL only if the statistics cannot start. */
struct counter_entry *counter_look_up(const struct subject *subject, struct caller caller);

/* Returns the site of a call that is not counted, and leaves the object alone. */
uint32_t site_look_up(const struct subject *subject, uint32_t stack);

ALWAYS_INLINE void counter_add(const struct counter_entry *counter, figure *to, uint64_t amount) {
  if (likely(counter->thread))
    relaxed_store(to, relaxed_load(to) + amount);
  else
    add_atomically(to, amount);
}
#define COUNT(counter, field, amount) counter_add(counter, &(counter)->field, amount)

/* Whether only an earlier thread with this one's entry has used it. The first use is a sample. */
bool counter_is_inherited(const struct counter_entry *counter);
