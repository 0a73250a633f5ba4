/* What the library keeps about an object beyond the object's own bytes, found by its address.
 *
 * Programs free, copy and overwrite their locks without telling anybody. So a record is only a
 * cache: an object that does not point at a record for its own address and this process gets a
 * fresh one, and a record that its object no longer points at is collected. */
#pragma once

#include "preload/stats/recording.h"
#include "process.h"

/* Sixteen bytes of a private object that glibc does not use. */
struct binding {
  shared_u32 stamp;       /* binding_stamp(): the pointer is safe to follow */
  shared_u32 holder_site; /* see stats/rows.h */
  struct record *_Atomic record;
};

struct record_type {
  enum object_kind kind;
  enum object_home home;
  size_t binding_offset; /* 0: the object has no room for a binding */
  void (*fill)(struct record *record, void *object);
  void (*empty)(struct record *record);
  size_t mark_offset; /* of two spare bytes for a holder note, or 0 */
};

struct record {
  struct record *next;
  _Atomic uintptr_t key; /* 0 while free */
  void *_Atomic state;
  struct row_entry *_Atomic row; /* its statistics; never NULL */
  const struct record_type *type;
  shared_u32 row_id;
};

enum { KEY_KIND_SHIFT = 56 };

/* Inverted, or a leak checker would take it for a pointer that keeps the object alive. */
ALWAYS_INLINE uintptr_t record_key(const void *object, enum object_kind kind) {
  return ~(uintptr_t)object ^ (uintptr_t)kind << KEY_KIND_SHIFT;
}

ALWAYS_INLINE void *record_object(const struct record *record) {
  return (void *)(~relaxed_load(&record->key) ^ (uintptr_t)record->type->kind << KEY_KIND_SHIFT);
}

/* Never 0: objects are aligned to 4, and epochs are 2 more than a multiple of 4. */
ALWAYS_INLINE uint32_t binding_stamp(const void *object) {
  return (uint32_t)(uintptr_t)object + (uint32_t)self.epoch;
}

/* The thread must be current. Sets `record` if it returns true. */
ALWAYS_INLINE bool is_bound(const void *object, struct binding *binding, enum object_kind kind,
                            struct record **record) {
  if (unlikely(shared_load(&binding->stamp) != binding_stamp(object))) return false;
  *record = relaxed_load(&binding->record);
  return likely(relaxed_load(&(*record)->key) == record_key(object, kind));
}

/* Out of memory, a type without `fill` gets a shared record that has no row. */
struct record *record_bind(void *object, const struct record_type *type);

ALWAYS_INLINE void record_unbind(struct binding *binding) {
  relaxed_store(&binding->stamp, 0);
  relaxed_store(&binding->record, NULL);
}

/* For objects without a binding. Their records last until they are dropped or unmapped. */
struct record *record_search(void *object, const struct record_type *type);
void record_drop(void *object);

ALWAYS_INLINE struct record **recent_record_slot(const void *object) {
  return &self.recent[(uint32_t)(uintptr_t)object * 0x9e3779b1U >> 29];
}
_Static_assert(RECENT_RECORDS == 8, "the slot is three bits of a hash");

ALWAYS_INLINE struct record *record_if_recent(const void *object, enum object_kind kind) {
  struct record *record = *recent_record_slot(object);
  return likely(record && relaxed_load(&record->key) == record_key(object, kind)) ? record : NULL;
}

ALWAYS_INLINE struct record *record_beside(void *object, const struct record_type *type) {
  struct record *record = record_if_recent(object, type->kind);
  return likely(record && record->type == type) ? record : record_search(object, type);
}

void records_forget(void);
