#include "records.h"

#include <linux/futex.h>
#include <string.h>

#include "annotate.h"
#include "kernel.h"
#include "locks/core/guard.h"
#include "memory.h"
#include "preload/stats/rows.h"

enum { SHARD_BITS = 6, FIRST_BUCKETS = 64 };

/* A hash table with chains. It is swept, and then perhaps doubled, when it fills. */
static struct shard {
  _Alignas(64) struct guard guard;
  size_t count, bucket_count;
  struct record **buckets;
} shards[1 << SHARD_BITS];

static uint64_t hash_of(const void *object) {
  uint64_t hash = (uintptr_t)object * 0x9e3779b97f4a7c15;
  return (hash ^ hash >> 29) * 0xbf58476d1ce4e5b9;
}

static struct record **bucket_of(struct shard *shard, const void *object) {
  return &shard->buckets[(hash_of(object) >> 20) & (shard->bucket_count - 1)];
}

static void insert(struct shard *shard, struct record *record) {
  struct record **bucket = bucket_of(shard, record_object(record));
  record->next = *bucket;
  *bucket = record;
}

static void empty(struct record *record) {
  if (record->type->empty) record->type->empty(record);
  row_retire(record);
  relaxed_store(&record->key, 0);
  relaxed_store(&record->state, NULL);
}

static void discard(struct shard *shard, struct record **link) {
  struct record *record = *link;
  *link = record->next;
  shard->count--;
  empty(record);
  pool_give(RECORD_POOL, record);
}

/* Compares a word that may be unmapped. A requeue of no waiters is a pure comparison, and unlike
 * process_vm_readv it passes any seccomp filter that lets threads run. */
static long probe(const void *word, uint32_t expected) {
  annotate_mute();
  long result = kernel(futex, word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0, word, expected);
  annotate_unmute();
  return result;
}

static bool is_garbage(const struct record *record) {
  size_t offset = record->type->binding_offset;
  long result = probe((char *)record_object(record) +
                          (offset ? offset + offsetof(struct binding, record) : 0),
                      (uint32_t)(uintptr_t)record);
  return result == -EFAULT || (offset && result == -EAGAIN);
}

static void sweep(struct shard *shard) {
  for (size_t i = 0; i < shard->bucket_count; i++) {
    for (struct record **link = &shard->buckets[i]; *link;) {
      if (is_garbage(*link))
        discard(shard, link);
      else
        link = &(*link)->next;
    }
  }
}

static void grow(struct shard *shard) {
  struct record **old = shard->buckets;
  size_t old_count = old ? shard->bucket_count : 0;
  shard->bucket_count = old_count ? 2 * old_count : FIRST_BUCKETS;
  shard->buckets = memory_take(shard->bucket_count * sizeof(void *));
  for (size_t i = 0; i < old_count; i++) {
    for (struct record *record = old[i], *next; record; record = next) {
      next = record->next;
      insert(shard, record);
    }
  }
}

static struct shard *lock_shard(const void *object) {
  struct shard *shard = &shards[hash_of(object) >> (64 - SHARD_BITS)];
  guard_lock(&shard->guard);
  if (!shard->buckets) grow(shard);
  return shard;
}

static struct record **find(struct shard *shard, const void *object) {
  struct record **link = bucket_of(shard, object);
  while (*link && record_object(*link) != object) link = &(*link)->next;
  return link;
}

/* Replaces whatever record an earlier object at this address had. */
static struct record *renew(struct shard *shard, void *object, const struct record_type *type) {
  struct record *record = *find(shard, object);
  bool is_new = !record;
  if (is_new) {
    if (shard->count == shard->bucket_count) {
      sweep(shard);
      if (shard->count > shard->bucket_count / 2) grow(shard);
    }
    shard->count++;
    record = pool_take(RECORD_POOL, sizeof *record);
    if (!relaxed_load(&record->row)) relaxed_store(&record->row, &no_row);
  } else {
    empty(record);
  }
  record->type = type;
  if (type->fill) type->fill(record, object);
  shared_store(&record->key, record_key(object, type->kind));
  if (is_new) insert(shard, record);
  return record;
}

struct record *record_bind(void *object, const struct record_type *type) {
  struct binding *binding = (struct binding *)((char *)object + type->binding_offset);
  struct record *record;
  if (is_bound(object, binding, type->kind, &record)) return record;
  struct shard *shard = lock_shard(object);
  if (!is_bound(object, binding, type->kind, &record)) {
    shared_store(&binding->stamp, 0);
    record = renew(shard, object, type);
    shared_store(&binding->record, record);
    relaxed_store(&binding->holder_site, 0);
    shared_store(&binding->stamp, binding_stamp(object));
  }
  guard_unlock(&shard->guard);
  return record;
}

struct record *record_search(void *object, const struct record_type *type) {
  struct shard *shard = lock_shard(object);
  struct record *record = *find(shard, object);
  if (!record || record->type != type) record = renew(shard, object, type);
  guard_unlock(&shard->guard);
  return *recent_record_slot(object) = record;
}

void record_drop(void *object) {
  struct shard *shard = lock_shard(object);
  struct record **link = find(shard, object);
  if (*link) discard(shard, link);
  guard_unlock(&shard->guard);
}

void records_forget(void) { memset(shards, 0, sizeof shards); }
