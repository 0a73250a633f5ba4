/* Finds the counter for a call, and adds to it. */
#pragma once

#include "call_cache.h"

/* A *subject* is the object that a call is made on, as the observers see it. */
struct subject {
  const void *object;
  struct object_stats *stats; /* NULL if there is no memory for them */
  const shared_u32 *owner;    /* where the object keeps its holder's thread id, or NULL */
  uint8_t kind, home, mode;   /* enum object_kind; enum object_home; 0, FOR_READING or AS_LOCK */
};

ALWAYS_INLINE bool subject_is_lock(const struct subject *subject) {
  return kind_is_lock(subject->kind) || subject->mode == AS_LOCK;
}

/* Opens the storage unless it is open. Returns false if it cannot. */
bool counters_start(void);

/* Returns the thread's counter for a call, by its whole stack, and caches it. An object that is new
 * is put in a group. Without room it returns a counter that other threads share. It returns NULL
 * only if the storage cannot be opened. */
struct counter_entry *counter_look_up(const struct subject *subject, struct caller caller);

/* Returns the site of a call that is not counted, and leaves the object alone. */
uint32_t site_look_up(const struct subject *subject, uint32_t stack);

/* Adds to one of the counter's figures. Only a shared counter needs an atomic operation. */
ALWAYS_INLINE void counter_add(const struct counter_entry *counter, figure *to, uint64_t amount) {
  if (likely(counter->thread))
    relaxed_store(to, relaxed_load(to) + amount);
  else
    add_atomically(to, amount);
}
#define COUNT(counter, field, amount) counter_add(counter, &(counter)->field, amount)

/* Returns whether the counter has been used only by an earlier thread, whose entry this thread has
 * inherited. A thread's first use is always timed, so `sampled_at` shows that. */
bool counter_is_inherited(const struct counter_entry *counter);
