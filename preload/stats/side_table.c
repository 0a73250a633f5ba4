#include "side_table.h"

#include <string.h>

#include "locks/core/atomics.h"
#include "preload/runtime/memory.h"

/* A key goes in the first free slot of its window, in the first level that has one. Each level is
 * four times the last. A slot is never unused again, so an unused one ends a search. */
enum { WINDOW = 8 };
enum { UNUSED, REMOVED };

void *_Atomic side_levels[SIDE_LEVELS];

ALWAYS_INLINE void *search(const void *address, unsigned purpose, bool adding) {
  uint64_t key = side_key(address, purpose);
  for (unsigned level = 0, bits = SIDE_FIRST_BITS; level < SIDE_LEVELS; level++, bits += 2) {
    struct side_slot *slot =
        adding ? memory_map_once(&side_levels[level], (((size_t)1 << bits) + WINDOW) * sizeof *slot)
               : shared_load(&side_levels[level]);
    if (!slot) return NULL;
    slot += side_place(key, bits);
    for (struct side_slot *end = slot + WINDOW; slot < end; slot++) {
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
  struct side_slot *slot = bytes;
  if (!slot) return;
  memset(slot->bytes, 0, sizeof slot->bytes);
  shared_store(&slot->key, REMOVED);
}

void side_table_forget(void) { memset(side_levels, 0, sizeof side_levels); }
