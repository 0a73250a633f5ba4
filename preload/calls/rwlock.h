/* The library's view of a pthread_rwlock_t, and the two things that can stand behind it. */
#pragma once

#include "preload/mutex/gate.h"

struct rwlock_object {
  struct rwlock_holders holders; /* unless glibc does the locking */
  uint32_t glibcs[2];
  shared_u16 holder_mark; /* in padding */
  uint16_t padding[3];
  shared_u32 glibcs_writer;
  uint32_t shared;
  struct binding binding;
};
_Static_assert(offsetof(struct rwlock_object, glibcs_writer) ==
                       offsetof(pthread_rwlock_t, __data.__cur_writer) &&
                   offsetof(struct rwlock_object, shared) ==
                       offsetof(pthread_rwlock_t, __data.__shared) &&
                   sizeof(struct rwlock_object) == offsetof(pthread_rwlock_t, __data.__flags),
               "glibc's reader-writer lock has an unknown layout");

/* One call that wants the lock. */
struct rwlock_call {
  bool writing, trying;
  const struct deadline *deadline;
};

/* The designs of locks/sync/rwlock.h. `visit` is NULL unless the call is being counted. */
int swapped_rwlock_acquire(struct rwlock_object *object, struct record *record,
                           struct rwlock_call call, struct visit *visit);
int swapped_rwlock_acquire_quickly(struct rwlock_object *object, struct record *record,
                                   struct rwlock_call call);
int swapped_rwlock_release(struct rwlock_object *object, struct record *record);
