#include "links.h"

#include <string.h>

#include "preload/runtime/loaded_modules.h"
#include "preload/runtime/memory.h"
#include "preload/stacks/modules.h"

enum { SMALL_TABLE_BITS = 12, LARGE_TABLE_BITS = 20 };

/* The first links go into a small table, so that a program which locks its memory can afford it. */
static struct {
  shared_u32 small[1 << SMALL_TABLE_BITS], count;
  void *_Atomic large;
} tables;

uint32_t module_holding(uint64_t address) {
  return loaded_module_identity(untagged(address)) ? module_of(untagged(address)) : 0;
}

static uint32_t find_in(shared_u32 *chain, const struct lock_use *use, uint32_t parent,
                        uint32_t segment) {
  FOR_EACH_IN_CHAIN (id, chain) {
    const struct link_entry *link = entry_at(id);
    if (link->lock == use->number && link->parent == parent && link->stack == use->stack &&
        link->segment == segment && link->flags == use->flags)
      return id;
  }
  return 0;
}

uint32_t link_for(const struct lock_use *use, uint32_t parent, uint32_t segment, bool *is_new) {
  uint64_t hash =
      hash_with(hash_with(hash_with(0, use->number), (uint64_t)parent << 32 | use->stack),
                (uint64_t)segment << 8 | use->flags);
  shared_u32 *chain = &tables.small[hash >> (64 - SMALL_TABLE_BITS)];
  uint32_t known = find_in(chain, use, parent, segment);
  if (known) return known;
  if (relaxed_load(&tables.count) < 1 << SMALL_TABLE_BITS) {
    (void)shared_add(&tables.count, 1);
  } else {
    shared_u32 *large = memory_map_once(&tables.large, sizeof *large << LARGE_TABLE_BITS);
    if (large) chain = &large[hash >> (64 - LARGE_TABLE_BITS)];
    if (large && (known = find_in(chain, use, parent, segment))) return known;
  }
  uint32_t module = module_holding(use->address), id = storage_add(sizeof(struct link_entry));
  if (!id) return 0;
  struct link_entry *link = entry_at(id);
  link->parent = parent;
  link->stack = use->stack;
  link->lock = use->number;
  link->address = use->address;
  link->module = module;
  link->segment = segment;
  link->kind = use->kind;
  link->flags = use->flags;
  storage_finish(id, ENTRY_LINK, chain);
  if (is_new) *is_new = true;
  return id;
}

void links_forget(void) {
  if (relaxed_load(&tables.count)) memset(&tables, 0, sizeof tables);
}
