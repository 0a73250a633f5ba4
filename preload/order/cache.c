#include "cache.h"

#include "preload/runtime/thread_memory.h"

THREAD_LOCAL struct cached_entry *cached_entries;

struct cached_entry *cache_place_at_first(uint64_t hash) {
  static THREAD_LOCAL struct cached_entry without_memory;
  cached_entries = thread_memory(BLOCK_LINK_CACHE, sizeof *cached_entries << CACHED_ENTRY_BITS);
  without_memory.hash = 0;
  return cached_entries ? &cached_entries[hash >> (64 - CACHED_ENTRY_BITS)] : &without_memory;
}
