/* Lock state that does not fit inside its object. The object has a 32-bit handle to it.
 *
 * Programs free, copy, overwrite and fork their locks without telling anybody. So a record is only
 * a cache: an object whose handle does not lead to a record made for that very address, in this
 * process, gets a fresh one. A record that its object no longer leads to is used again. */
#pragma once

#include "thread.h"

struct record;

/* How to make and unmake the records of one kind of object. */
struct record_type {
  /* Creates the record's state, without changing the object. Returns false if there is no
   * memory. */
  bool (*fill)(struct record *record, void *object);
  void (*empty)(struct record *record);
  /* Optional: cleans an object that had a record before it was forked or moved. */
  void (*forget_waiters)(void *object);
  bool is_optional; /* the object can do without a record, so it never uses the memory reserve */
};

struct record {
  _Atomic uintptr_t key; /* record_key() of its object's handle, or 0 */
  void *_Atomic state;
  const struct record_type *type;
  shared_u64 version; /* even while one thread has the record to itself; it never repeats */
};

/* Records are mapped a shelf at a time. Shelves are small because a program that locks its memory
 * pays for all that is mapped. */
enum { RECORDS_PER_SHELF = 1 << 11, SHELVES = 1 << 15 };

extern struct record *_Atomic record_shelves[SHELVES] HIDDEN;

/* Returns the handle's address, inverted so that a leak checker does not take it for a pointer that
 * keeps the object alive. */
ALWAYS_INLINE uintptr_t record_key(const shared_u32 *handle) { return ~(uintptr_t)handle; }

/* Returns the record with that number, or NULL. Any 32 bits are safe to look up. Number 0 is never
 * given out. */
ALWAYS_INLINE struct record *record_at(uint32_t handle) {
  if (unlikely(handle / RECORDS_PER_SHELF >= SHELVES)) return NULL;
  struct record *shelf = shared_load(&record_shelves[handle / RECORDS_PER_SHELF]);
  return likely(shelf) ? &shelf[handle % RECORDS_PER_SHELF] : NULL;
}

/* Returns the record that `value`, read from `handle`, leads to. Returns NULL unless that record
 * was made for this very handle. */
ALWAYS_INLINE struct record *record_behind(const shared_u32 *handle, uint32_t value) {
  struct record *record = record_at(value);
  return likely(record && shared_load(&record->key) == record_key(handle)) ? record : NULL;
}

/* The slow path of record_of(). */
COLD struct record *record_create(void *object, shared_u32 *handle, const struct record_type *type);

/* Returns the object's record, after making one if need be. The thread must be current. It never
 * waits for a thread that is stopped. If the record is optional and memory has run out, it returns
 * NULL, then and for the rest of the object's life. */
ALWAYS_INLINE struct record *record_of(void *object, shared_u32 *handle,
                                       const struct record_type *type) {
  struct record *record = record_behind(handle, shared_load(handle));
  return likely(record) ? record : record_create(object, handle, type);
}

/* Drops every record in a forked child. */
void records_forget(void);
