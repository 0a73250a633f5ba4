/* The chosen lock, around the state of a semaphore or a reader-writer lock. It is not one of the
 * program's mutexes, so no observer hears of it. */
#pragma once

#include "locks/core/guard.h"
#include "locks/sync/fifo_semaphore.h"
#include "locks/sync/rwlock.h"
#include "mutex.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/records.h"

/* What the record of such an object points at. */
struct inner_lock {
  struct mutex mutex;
  union {
    struct fifo_line line;
    struct rwlock_waiters waiters;
  };
};

/* These two are the `fill` and `empty` of a record type whose state is an inner lock. */
bool inner_lock_create(struct record *record, void *object);
void inner_lock_destroy(struct record *record);

/* Returns a guard to use in place of the mutex, or NULL. It is needed for glibc's lock under
 * valgrind, which would see that mutex and take it to order readers that really do race. */
ALWAYS_INLINE struct guard *guard_in_its_place(struct inner_lock *lock) {
  return unlikely(under_valgrind) && !chosen.slow.algorithm ? (struct guard *)&lock->mutex : NULL;
}

/* The out-of-line part of inner_lock_take(), for a request that wants to hear of waits. */
void inner_lock_take_for(struct inner_lock *lock, struct request *outer);

/* Takes the lock, however long that takes. A wait is reported to `outer`, which may be NULL. That
 * request's limits do not apply. */
ALWAYS_INLINE void inner_lock_take(struct inner_lock *lock, struct request *outer) {
  if (guard_in_its_place(lock))
    guard_lock(guard_in_its_place(lock));
  else if (outer && outer->on_wait)
    inner_lock_take_for(lock, outer);
  else
    (void)mutex_lock(&lock->mutex, NULL);
}

ALWAYS_INLINE void inner_lock_release(struct inner_lock *lock) {
  if (guard_in_its_place(lock))
    guard_unlock(guard_in_its_place(lock));
  else
    (void)mutex_unlock(&lock->mutex);
}
