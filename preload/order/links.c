#include "links.h"

#include <string.h>

#include "preload/runtime/loaded_modules.h"
#include "preload/runtime/memory.h"
#include "preload/runtime/thread_memory.h"
#include "preload/stacks/modules.h"

enum { CACHED_BITS = 10, SMALL_TABLE_BITS = 12, LARGE_TABLE_BITS = 20 };

/* As in lockdep, two chains with the same 64-bit hash are taken to be the same. */
static THREAD_LOCAL struct cached_link {
  uint64_t hash;
  uint32_t link;
} * cache;

/* The first links go into a small table, so that a program which locks its memory can afford it. */
static struct {
  shared_u32 small[1 << SMALL_TABLE_BITS], count;
  void *_Atomic large;
} tables;

uint32_t module_holding(uint64_t address) {
  return loaded_module_identity(untagged(address)) ? module_of(untagged(address)) : 0;
}

static uint64_t mixed(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

static uint32_t find_in(shared_u32 *chain, const struct held_lock *lock, uint32_t parent,
                        uint32_t segment) {
  FOR_EACH_IN_CHAIN (id, chain) {
    const struct link_entry *link = entry_at(id);
    if (link->lock == lock->number && link->parent == parent && link->stack == lock->stack &&
        link->segment == segment && link->flags == lock->flags)
      return id;
  }
  return 0;
}

static __attribute__((noinline)) uint32_t find_or_add(const struct held_lock *lock, uint32_t parent,
                                                      uint32_t segment, uint64_t hash) {
  shared_u32 *chain = &tables.small[hash >> (64 - SMALL_TABLE_BITS)];
  uint32_t known = find_in(chain, lock, parent, segment);
  if (known) return known;
  if (relaxed_load(&tables.count) < 1 << SMALL_TABLE_BITS) {
    (void)shared_add(&tables.count, 1);
  } else {
    shared_u32 *large = memory_map_once(&tables.large, sizeof *large << LARGE_TABLE_BITS);
    if (large) chain = &large[hash >> (64 - LARGE_TABLE_BITS)];
    if (large && (known = find_in(chain, lock, parent, segment))) return known;
  }
  uint32_t module = module_holding(lock->address), id = storage_add(sizeof(struct link_entry));
  if (!id) return 0;
  struct link_entry *link = entry_at(id);
  link->parent = parent;
  link->stack = lock->stack;
  link->lock = lock->number;
  link->address = lock->address;
  link->module = module;
  link->segment = segment;
  link->kind = lock->kind;
  link->flags = lock->flags;
  storage_finish(id, ENTRY_LINK, chain);
  return id;
}

uint32_t link_for(const struct held_lock *lock, uint32_t parent, uint32_t segment) {
  uint64_t hash = mixed(mixed(mixed(0, lock->number), (uint64_t)parent << 32 | lock->stack),
                        (uint64_t)segment << 8 | lock->flags);
  if (unlikely(!cache) && !(cache = thread_memory(BLOCK_LINK_CACHE, sizeof *cache << CACHED_BITS)))
    return find_or_add(lock, parent, segment, hash);
  struct cached_link *cached = &cache[hash >> (64 - CACHED_BITS)];
  if (unlikely(cached->hash != hash))
    *cached = (struct cached_link){hash, find_or_add(lock, parent, segment, hash)};
  return cached->link;
}

void links_start_thread(void) { cache = NULL; }
void links_forget(void) {
  if (relaxed_load(&tables.count)) memset(&tables, 0, sizeof tables);
}
