/* Hands out the entries of this process's statistics, from a shared file mapping if there is a
 * recording and from private memory if not. Entries never move or go away.
 *
 * Adding one takes no lock. So two threads may both add the same thing, which readers merge. */
#pragma once

#include "preload/runtime/thread.h"
#include "recording.h"

/* The storage is mapped in chunks, each as large as all those before it together. */
extern char *_Atomic storage_chunks[20] HIDDEN;

ALWAYS_INLINE unsigned chunk_of(uint32_t id) {
  return 31U - (unsigned)__builtin_clz(id / (FIRST_CHUNK_SIZE / 2) | 1);
}
ALWAYS_INLINE uint32_t chunk_start(unsigned chunk) {
  return chunk ? (uint32_t)FIRST_CHUNK_SIZE / 2 << chunk : 0;
}

/* Returns the entry with this id. Id 0 gives the header. */
ALWAYS_INLINE void *entry_at(uint32_t id) {
  return relaxed_load(&storage_chunks[chunk_of(id)]) + (id - chunk_start(chunk_of(id)));
}

/* Counters are numbered, so that an object can name one in a few bits. This has the ids of the
 * entries that a number stands for. It is zeros until the counter is complete. */
struct counter_name {
  uint32_t group, thread, site, counter;
};

enum { INDEX_BITS = 14, NAMES_PER_SHELF = 2048, NAME_SHELVES = 1024 };

/* The hash tables through which the library finds entries. They are not part of the recording. */
struct storage_index {
  shared_u32 stacks[1 << INDEX_BITS], groups[1 << INDEX_BITS], sites[1 << INDEX_BITS],
      counters[1 << INDEX_BITS];
  shared_u64 steps[1 << INDEX_BITS]; /* see frames.h */
  shared_u32 modules, stack_count, counter_count, unloadings;
};

extern struct storage {
  struct storage_index *_Atomic index; /* NULL until something has been counted */
  shared_u32 most_counters;            /* how many names there is room for; set after `index` */
  shared_u32 most_own_counters;        /* how many of those may be threads' own counters */
  struct counter_name *_Atomic names[NAME_SHELVES]; /* each is mapped when it is first needed */
} storage HIDDEN;

/* Returns the name for a counter's number, or NULL if it has no place yet. Any number is safe to
 * look up. */
ALWAYS_INLINE struct counter_name *counter_name_at(uint32_t number) {
  if (unlikely(number / NAMES_PER_SHELF >= NAME_SHELVES)) return NULL;
  struct counter_name *shelf = shared_load(&storage.names[number / NAMES_PER_SHELF]);
  return likely(shelf) ? &shelf[number % NAMES_PER_SHELF] : NULL;
}

ALWAYS_INLINE unsigned index_bucket(uint64_t a, uint64_t b) {
  return (unsigned)((a ^ b << 24) * 0x9e3779b97f4a7c15 >> (64 - INDEX_BITS));
}

/* Opens the storage unless it is open, and has `populate` add the first entries. Returns false if
 * there is no memory. */
bool storage_open(void (*populate)(void));

ALWAYS_INLINE bool storage_is_open(void) { return shared_load(&storage.most_counters); }
ALWAYS_INLINE struct recording_header *storage_header(void) { return entry_at(0); }

/* Lets an open recording go on growing after the process has lost the right to its file.
 * `against_filter` prepares for a seccomp filter too, which takes much address space. */
void storage_secure(bool against_filter);

/* Marks the recording as incomplete, because something that feeds it could get no memory. */
void storage_note_no_memory(void);

/* Returns the id of a zeroed, unfinished entry, or 0 once there is no room. */
uint32_t storage_add(size_t size);

/* Makes the entry visible to readers, and to those who search `chain` unless that is NULL. */
void storage_finish(uint32_t id, enum entry_type type, shared_u32 *chain);

/* Returns the entry whose id is at `place`, after adding one of zeros if no thread has yet. Returns
 * NULL if there is no room. */
void *storage_entry_in(shared_u32 *place, enum entry_type type, size_t size);

#define FOR_EACH_IN_CHAIN(id, chain) \
  for (uint32_t id = shared_load(chain); id; (id) = ((struct entry_head *)entry_at(id))->next)

/* Lets go of the parent's storage in a forked child. */
void storage_forget(void);

ALWAYS_INLINE void add_atomically(figure *to, uint64_t amount) {
  atomic_fetch_add_explicit(to, amount, memory_order_relaxed);
}

/* Atomically sets `greatest` to `value`, if that is greater. */
ALWAYS_INLINE void raise_to(figure *greatest, uint64_t value) {
  for (uint64_t seen = relaxed_load(greatest);
       unlikely(seen < value) && !atomic_compare_exchange_weak(greatest, &seen, value);) {
  }
}
