#include "side_table.h"

#include <string.h>

#include "locks/core/atomics.h"
#include "preload/runtime/memory.h"

/* A key goes in the first free slot of its window, in the first level that has one. Each level is
 * four times the last. A slot is never unused again, so an unused one ends a search. */
enum { LEVELS = 10, FIRST_LEVEL_BITS = 8, WINDOW = 8 };
enum { UNUSED, REMOVED };

struct slot {
  _Alignas(32) uint64_t bytes[2]; /* zeros while the slot is free */
  shared_u64 key;
};
static void *_Atomic levels[LEVELS];

ALWAYS_INLINE void *search(const void *address, unsigned purpose, bool adding) {
  uint64_t key = tagged_address(address) | (uint64_t)purpose << 58;
  uint64_t hash = key * 0x9e3779b97f4a7c15;
  for (unsigned level = 0, bits = FIRST_LEVEL_BITS; level < LEVELS; level++, bits += 2) {
    struct slot *slot =
        adding ? memory_map_once(&levels[level], (((size_t)1 << bits) + WINDOW) * sizeof *slot)
               : shared_load(&levels[level]);
    if (!slot) return NULL;
    slot += hash >> (64 - bits);
    for (struct slot *end = slot + WINDOW; slot < end; slot++) {
      uint64_t found = shared_load(&slot->key);
      if (adding && found <= REMOVED && atomic_compare_exchange_strong(&slot->key, &found, key))
        return slot;
      if (likely(found == key)) return slot;
      if (found == UNUSED) return NULL;
    }
  }
  return NULL;
}

void *side_find(const void *address, unsigned purpose) { return search(address, purpose, false); }

void *side_get(const void *address, unsigned purpose) {
  void *bytes = search(address, purpose, false);
  return likely(bytes) ? bytes : search(address, purpose, true);
}

void side_remove(void *bytes) {
  struct slot *slot = bytes;
  if (!slot) return;
  memset(slot->bytes, 0, sizeof slot->bytes);
  shared_store(&slot->key, REMOVED);
}

void side_table_forget(void) { memset(levels, 0, sizeof levels); }
