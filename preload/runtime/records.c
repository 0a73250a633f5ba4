#include "records.h"

#include <linux/futex.h>
#include <string.h>

#include "annotate.h"
#include "kernel.h"
#include "locks/core/host.h"
#include "memory.h"
#include "preload/stats/rows.h"

enum { SHARD_BITS = 8, FIRST_BUCKETS = 16 };

enum shard_lock { SHARD_FREE, SHARD_HELD, SHARD_STALLED };
enum { SPINS = 100, DOZES = 1000 };

/* A hash table with chains. It is swept, and then perhaps doubled, when it fills. */
static struct shard {
  _Alignas(64) shared_u32 lock; /* enum shard_lock */
  size_t count, bucket_count, sweep_at;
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
  struct record **buckets =
      old ? memory_try(2 * old_count * sizeof *old) : memory_take(FIRST_BUCKETS * sizeof *old);
  shard->sweep_at = old ? 2 * shard->sweep_at : FIRST_BUCKETS;
  if (!buckets) return;
  shard->bucket_count = old ? 2 * old_count : FIRST_BUCKETS;
  shard->buckets = buckets;
  for (size_t i = 0; i < old_count; i++) {
    for (struct record *record = old[i], *next; record; record = next) {
      next = record->next;
      insert(shard, record);
    }
  }
}

/* NULL if its holder has stalled, as when a signal handler has stopped it or is the caller. */
static struct shard *lock_shard(const void *object) {
  struct shard *shard = &shards[hash_of(object) >> (64 - SHARD_BITS)];
  for (unsigned tries = 0; !shared_cas(&shard->lock, SHARD_FREE, SHARD_HELD); tries++) {
    if (tries > SPINS + DOZES) (void)shared_cas(&shard->lock, SHARD_HELD, SHARD_STALLED);
    if (shared_load(&shard->lock) == SHARD_STALLED) return NULL;
    tries < SPINS ? cpu_relax() : host_doze();
  }
  if (!shard->buckets) grow(shard);
  return shard;
}

static void unlock_shard(struct shard *shard) {
  if (shard) shared_store(&shard->lock, SHARD_FREE);
}

static struct record **find(struct shard *shard, const void *object) {
  struct record **link = bucket_of(shard, object);
  while (*link && record_object(*link) != object) link = &(*link)->next;
  return link;
}

static struct record *stand_in(enum object_kind kind) {
  static struct record_type types[KIND_COUNT];
  static struct record records[KIND_COUNT];
  types[kind].kind = kind;
  records[kind].type = &types[kind];
  relaxed_store(&records[kind].row, &no_row);
  return &records[kind];
}

/* Replaces whatever record an earlier object at this address had. Without a shard, the new record
 * is in no table, and is never collected. */
static struct record *renew(struct shard *shard, void *object, const struct record_type *type) {
  struct record *known = shard ? *find(shard, object) : NULL, *record = known;
  if (known) {
    empty(known);
  } else {
    if (shard && shard->count == shard->sweep_at) {
      sweep(shard);
      if (shard->count > shard->sweep_at / 2) grow(shard);
    }
    record = (type->fill ? pool_take : pool_try)(RECORD_POOL, sizeof *record);
    if (!record) return NULL;
    if (!relaxed_load(&record->row)) relaxed_store(&record->row, &no_row);
  }
  record->type = type;
  if (type->fill) type->fill(record, object);
  shared_store(&record->key, record_key(object, type->kind));
  if (shard && !known) {
    shard->count++;
    insert(shard, record);
  }
  return record;
}

struct record *record_bind(void *object, const struct record_type *type) {
  struct binding *binding = (struct binding *)((char *)object + type->binding_offset);
  const uint32_t being_bound = binding_stamp(object) + 1;
  struct record *record;
  for (unsigned tries = 0;; tries++) {
    uint32_t stamp = shared_load(&binding->stamp);
    if (is_bound(object, binding, type->kind, &record)) return record;
    if (stamp != being_bound && shared_cas(&binding->stamp, stamp, being_bound)) {
      /* A valid stamp with a stale record may have been rebound since the look above. */
      record = relaxed_load(&binding->record);
      if (stamp != binding_stamp(object) ||
          relaxed_load(&record->key) != record_key(object, type->kind))
        break;
      shared_store(&binding->stamp, stamp);
    }
    tries < SPINS ? cpu_relax() : host_doze();
  }
  struct shard *shard = lock_shard(object);
  record = renew(shard, object, type);
  relaxed_store(&binding->holder_site, 0);
  if (record) shared_store(&binding->record, record);
  unlock_shard(shard);
  shared_store(&binding->stamp, record ? binding_stamp(object) : 0);
  return record ? record : stand_in(type->kind);
}

struct record *record_search(void *object, const struct record_type *type) {
  struct shard *shard = lock_shard(object);
  struct record *record = shard ? *find(shard, object) : NULL;
  if (shard && (!record || record->type != type)) record = renew(shard, object, type);
  unlock_shard(shard);
  return record ? *recent_record_slot(object) = record : stand_in(type->kind);
}

void record_drop(void *object) {
  struct shard *shard = lock_shard(object);
  struct record **link = shard ? find(shard, object) : NULL;
  if (link && *link) discard(shard, link);
  unlock_shard(shard);
}

void records_forget(void) { memset(shards, 0, sizeof shards); }
