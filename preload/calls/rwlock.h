/* The library's view of a pthread_rwlock_t, which is run either by glibc or by a design from
 * locks/sync/rwlock.h. */
#pragma once

#include "preload/mutex/inner_lock.h"
#include "preload/stats/object_stats.h"

struct rwlock_object {
  union {
    struct {
      struct rwlock_holders holders;
      shared_u32 record; /* see runtime/records.h */
    };
    shared_u32 glibcs[6]; /* glibc's own state; it fixes the layout */
  };
  shared_u32 glibcs_writer;
  uint32_t shared;
  struct object_stats stats; /* glibc needs these bytes only for hardware lock elision */
};
_Static_assert(offsetof(struct rwlock_object, glibcs_writer) ==
                       offsetof(pthread_rwlock_t, __data.__cur_writer) &&
                   offsetof(struct rwlock_object, shared) ==
                       offsetof(pthread_rwlock_t, __data.__shared) &&
                   sizeof(struct rwlock_object) == offsetof(pthread_rwlock_t, __data.__flags),
               "glibc's reader-writer lock has an unknown layout");

/* These lock and unlock with the chosen design, and return what the pthread call would. `request`
 * must not be NULL. */
int swapped_rwlock_acquire(struct rwlock_object *object, bool writing, struct request *request);
int swapped_rwlock_release(struct rwlock_object *object);
