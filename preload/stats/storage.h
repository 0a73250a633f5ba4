/* Hands out the entries of this process's statistics, from a shared file mapping if there is a
 * recording and from private memory if not. */
#pragma once

#include "locks/core/atomics.h"
#include "recording.h"

enum { MOST_CHUNKS = 16384 };

extern char *storage_chunks[MOST_CHUNKS] __attribute__((visibility("hidden")));

ALWAYS_INLINE void *entry_at(uint32_t id) {
  return storage_chunks[id >> CHUNK_SHIFT] + id % CHUNK_SIZE;
}

/* NULL until something has been counted. */
struct recording_header *storage_header(void);

/* Adding an entry and linking it into an index happens between these two. False: it is full. */
bool storage_lock(void);
void storage_unlock(void);

/* A zeroed entry, or 0 once there is no room. */
uint32_t storage_add(enum entry_type type);
/* The same for an entry that is in no index. It takes the lock itself, and seldom needs to. */
uint32_t storage_add_one(enum entry_type type);

uint32_t storage_next(uint32_t id, enum entry_type type);
#define FOR_EACH_ENTRY(id, type) for (uint32_t id = 0; ((id) = storage_next(id, type));)

/* The heads of the hash chains through which entries are found. They are not recorded. */
enum { INDEX_BUCKETS = 8192 };
struct storage_index {
  shared_u32 stacks[INDEX_BUCKETS], groups[INDEX_BUCKETS], sites[INDEX_BUCKETS];
  shared_u32 stack_count;
  uint32_t modules;
};
extern struct storage_index *_Atomic storage_index __attribute__((visibility("hidden")));

bool storage_open(void);

/* Starts the statistics if need be. False if there is no memory for them. */
ALWAYS_INLINE bool storage_ready(void) {
  return likely(shared_load(&storage_index)) || storage_open();
}

ALWAYS_INLINE unsigned index_bucket(uint64_t a, uint64_t b) {
  return (unsigned)((a ^ b << 24) * 0x9e3779b97f4a7c15 >> 51);
}
_Static_assert(INDEX_BUCKETS == 1 << (64 - 51), "index_bucket() keeps that many bits");

void storage_forget(void);
