/* The *side table* is a hash table that gives sixteen bytes to an address and a purpose, for state
 * that has no room inside its object. It takes no lock. */
#pragma once

#include "preload/recording/kinds.h"
#include "preload/runtime/thread.h"

/* A purpose is one of these, or an enum object_kind for the statistics of such an object. */
enum {
  SIDE_HOLD_TIMER = KIND_COUNT,
  SIDE_THREAD,
  SIDE_BRIDGE,
  SIDE_LINE,
  SIDE_ABANDONED,
  SIDE_SLEEPERS
};

/* Returns the bytes for this address and purpose, or NULL if there are none. */
void *side_find(const void *address, unsigned purpose);

/* Like side_find(), but adds the bytes, as zeros, if there are none. Returns NULL if memory has run
 * out. */
void *side_get(const void *address, unsigned purpose);

/* Frees what side_find() or side_get() returned, which may be NULL. The memory stays readable. */
void side_remove(void *bytes);

/* Empties the table in a forked child. */
void side_table_forget(void);

/* The table's insides, for side_find_quickly(). */
enum { SIDE_LEVELS = 10, SIDE_FIRST_BITS = 8 };
struct side_slot {
  _Alignas(32) uint64_t bytes[2]; /* zeros while the slot is free */
  shared_u64 key;
};
extern void *_Atomic side_levels[SIDE_LEVELS] HIDDEN;

ALWAYS_INLINE uint64_t side_key(const void *address, unsigned purpose) {
  return tagged_address(address) | (uint64_t)purpose << 58;
}

ALWAYS_INLINE size_t side_place(uint64_t key, unsigned bits) {
  return key * 0x9e3779b97f4a7c15 >> (64 - bits);
}

/* side_find(), with its first look inline. */
ALWAYS_INLINE void *side_find_quickly(const void *address, unsigned purpose) {
  uint64_t key = side_key(address, purpose);
  struct side_slot *slot = shared_load(&side_levels[0]);
  if (unlikely(!slot)) return NULL;
  slot += side_place(key, SIDE_FIRST_BITS);
  return likely(shared_load(&slot->key) == key) ? slot : side_find(address, purpose);
}
