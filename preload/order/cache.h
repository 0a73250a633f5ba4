/* Each thread's cache of the entries that it has looked up under `swaplock check`. As in lockdep,
 * two things with the same 64-bit hash are taken to be the same. */
#pragma once

#include "preload/runtime/thread.h"

struct cached_entry {
  uint64_t hash;
  uint32_t id;
};

enum { CACHED_ENTRY_BITS = 10 };

extern THREAD_LOCAL struct cached_entry *cached_entries HIDDEN;

/* The slow path of cache_place(), for a thread that has no cache yet. */
struct cached_entry *cache_place_at_first(uint64_t hash);

/* Returns the place for that hash, which may hold an entry with another hash. Call it between
 * held_enter() and held_leave(). */
ALWAYS_INLINE struct cached_entry *cache_place(uint64_t hash) {
  return likely(cached_entries) ? &cached_entries[hash >> (64 - CACHED_ENTRY_BITS)]
                                : cache_place_at_first(hash);
}
