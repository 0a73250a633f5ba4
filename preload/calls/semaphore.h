/* The library's view of a sem_t, and the designs that can stand behind it. */
#pragma once

#include <semaphore.h>

#include "locks/sync/binary_semaphore.h"
#include "preload/mutex/inner_lock.h"
#include "preload/stats/observe.h"

struct semaphore {
  union {
    struct {
      struct permits permits; /* as in glibc */
      uint16_t shared;        /* glibc's mark on process-shared and named semaphores */
      shared_u32 record;      /* under SEM_LOCK and SEM_FIFO; see runtime/records.h */
    };
    struct binary_semaphore binary;
  };
  struct object_stats stats;
};
_Static_assert(sizeof(struct semaphore) == sizeof(sem_t) &&
                   offsetof(struct semaphore, shared) ==
                       offsetof(struct semaphore, binary.reserved),
               "glibc's semaphore has an unknown layout");

enum semaphore_call { CALL_WAIT, CALL_TRYWAIT, CALL_TIMEDWAIT, CALL_CLOCKWAIT };

/* One call that wants a permit. */
struct taker {
  struct call call;
  struct semaphore *semaphore;
  enum semaphore_design design;
  enum semaphore_call how;
  struct node *node; /* under SEM_FIFO, while it waits */
};

/* Under SEM_FIFO the record has the queue. Under SEM_LOCK a semaphore can do without one. */
extern const struct record_type fifo_record_type HIDDEN, locked_record_type HIDDEN;

ALWAYS_INLINE struct inner_lock *fifo_inner_lock(struct semaphore *semaphore) {
  return relaxed_load(&record_of(semaphore, &semaphore->record, &fifo_record_type)->state);
}

/* Tells a signal handler not to queue while the thread that it has interrupted holds others up. */
extern THREAD_LOCAL volatile bool taking_under_lock HIDDEN;

/* Takes a permit, if there is one, under the semaphore's inner lock. It goes without that lock in a
 * signal handler that may have interrupted its holder, or if there is no memory for it. */
ALWAYS_INLINE bool take_under_lock(struct semaphore *semaphore, struct request *request) {
  if (unlikely(!permits_available(&semaphore->permits))) return false;
  if (unlikely(taking_under_lock || mutex_in_progress)) return permits_take(&semaphore->permits);
  struct record *record = record_of(semaphore, &semaphore->record, &locked_record_type);
  if (unlikely(!record)) return permits_take(&semaphore->permits);
  struct inner_lock *lock = relaxed_load(&record->state);
  taking_under_lock = true;
  inner_lock_take(lock, request);
  bool taken = permits_take(&semaphore->permits);
  inner_lock_release(lock);
  taking_under_lock = false;
  return taken;
}

/* Takes a permit if there is one to be had now, and returns whether it did. A wait for the inner
 * lock is reported to `request`, which may be NULL. */
ALWAYS_INLINE bool semaphore_try(struct semaphore *semaphore, enum semaphore_design design,
                                 struct request *request) {
  if (design == SEM_LOCK) return take_under_lock(semaphore, request);
  if (design == SEM_BINARY) return binary_take(&semaphore->binary, fork_depth, false);
  /* glibc's own sem_trywait does just this, but valgrind needs to see the call that was made. */
  if (design == SEM_PTHREAD) return !under_valgrind && permits_take(&semaphore->permits);
  (void)fifo_inner_lock(semaphore); /* which forgets a parent's waiters */
  return fifo_take(&semaphore->permits);
}

/* Waits for a permit after semaphore_try() has failed; a trywait does not block. Returns 0 or an
 * errno value. The wait is a cancellation point. */
int semaphore_wait(struct taker *taker);
