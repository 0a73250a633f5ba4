/* The table of links (see struct link_entry), in which each chain of held locks is recorded
 * once. */
#pragma once

#include "held.h"
#include "preload/recording/storage.h"

/* Returns the entry for `use` after the chain that ends in `parent`, or 0 if there is no room.
 * `is_new` may be NULL; it is set if the entry had to be added. */
uint32_t link_for(const struct lock_use *use, uint32_t parent, uint32_t segment, bool *is_new);

/* Returns the entry of the module that has a global at this address, or 0 if it is not a global. */
uint32_t module_holding(uint64_t address);

/* Empties the table in a forked child. */
void links_forget(void);

ALWAYS_INLINE uint64_t hash_with(uint64_t hash, uint64_t value) {
  hash = (hash ^ value) * 0x9e3779b97f4a7c15;
  return hash ^ hash >> 29;
}

/* Whether a quarter of the recording is used, so that locks must be told apart less exactly. */
static inline bool is_short_of_room(void) {
  return storage_header()->used > storage_header()->limit_mib * ((1U << 20) / 4);
}
