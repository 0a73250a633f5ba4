/* POSIX's rules on top of the chosen reader-writer lock. */
#include <errno.h>

#include "preload/runtime/settings.h"
#include "rwlock.h"

enum { REMEMBERED_READS = 8, MOST_READERS = 0x1fffffff };

/* The locks that this thread holds to read. Unlike `self`, it stays valid across a fork. */
static THREAD_LOCAL struct {
  uintptr_t held[REMEMBERED_READS];
  unsigned count; /* may pass what is remembered */
} reads;

/* Returns whether the thread may hold the lock for reading. A wrong "yes" only lets a reader pass a
 * waiting writer. A wrong "no" could deadlock. */
ALWAYS_INLINE bool may_be_reading(const void *object) {
  for (unsigned i = 0; i < reads.count; i++)
    if (i == REMEMBERED_READS || reads.held[i] == tagged_address(object) || !reads.held[i])
      return true;
  return false;
}

ALWAYS_INLINE void remember_read(const void *object) {
  if (likely(reads.count < REMEMBERED_READS)) reads.held[reads.count] = tagged_address(object);
  reads.count++;
}

/* An entry of 0 stands for a lock that did not fit. */
static COLD void forget_older_read(const void *object) {
  unsigned known = reads.count < REMEMBERED_READS ? reads.count : REMEMBERED_READS, i = 0;
  while (i < known && reads.held[i] != tagged_address(object)) i++;
  if (unlikely(i == known) && reads.count <= REMEMBERED_READS)
    for (i = 0; i < known && reads.held[i];) i++;
  if (i < known)
    reads.held[i] = --reads.count < REMEMBERED_READS ? reads.held[reads.count] : 0;
  else if (reads.count > REMEMBERED_READS)
    reads.count--;
}

ALWAYS_INLINE void forget_read(const void *object) {
  unsigned last = reads.count - 1;
  if (likely(last < REMEMBERED_READS && reads.held[last] == tagged_address(object)))
    reads.count = last;
  else
    forget_older_read(object);
}

/* A *passage* is one lock or unlock call on its way through the inner lock. locks/sync/rwlock.h
 * hands it back to host_inner_lock(). */
struct passage {
  struct waiter waiter; /* first, so that a waiter leads back here */
  struct inner_lock *inner;
  struct request *request; /* to be told of waits, or NULL */
};

void host_inner_lock(void *passage) {
  inner_lock_take(((struct passage *)passage)->inner, ((struct passage *)passage)->request);
}
void host_inner_unlock(void *passage) { inner_lock_release(((struct passage *)passage)->inner); }

/* From here on, the wait counts as one sleep. */
static void will_wait(struct waiter *waiter) {
  struct passage *passage = (struct passage *)waiter;
  report_wait(passage->request, GOES_TO_SLEEP);
  passage->request = NULL;
}

ALWAYS_INLINE struct inner_lock *inner_lock_of(struct rwlock_object *object) {
  static const struct record_type type = {inner_lock_create, inner_lock_destroy, NULL, false};
  return relaxed_load(&record_of(object, &object->record, &type)->state);
}

ALWAYS_INLINE struct rwlock lock_for(struct rwlock_object *object, struct passage *passage) {
  _Static_assert(RWLOCK_FAIR - RWLOCK_READERS == PHASE_FAIR &&
                     RWLOCK_WRITERS - RWLOCK_READERS == PREFER_WRITERS,
                 "the choices are in the order of the policies");
  passage->inner = inner_lock_of(object);
  return (struct rwlock){&object->holders, &passage->inner->waiters, passage,
                         settings.config.value[OPTION_RWLOCK] - RWLOCK_READERS};
}

__attribute__((flatten)) int swapped_rwlock_acquire(struct rwlock_object *object, bool writing,
                                                    struct request *request) {
  if (unlikely(relaxed_load(&object->holders.writer) == self.tid))
    return request->trying ? EBUSY : EDEADLK;
  if (unlikely(relaxed_load(&object->holders.readers) >= MOST_READERS) && !writing) return EAGAIN;
  struct passage passage;
  passage.request = request->trying ? NULL : request;
  waiter_init_patient(&passage.waiter, self.tid, will_wait);
  passage.waiter.patience = request->trying ? TRYING : request->deadline ? UNTIL_DEADLINE : PATIENT;
  passage.waiter.deadline = request->deadline;
  enum rwlock_request access = writing                  ? TO_WRITE
                               : may_be_reading(object) ? TO_READ_AGAIN
                                                        : TO_READ;
  if (!rwlock_acquire(lock_for(object, &passage), access, &passage.waiter))
    return request->trying ? EBUSY : ETIMEDOUT;
  if (!writing) remember_read(object);
  annotate(RWLOCK_LOCKED, object, writing);
  return 0;
}

__attribute__((flatten)) int swapped_rwlock_release(struct rwlock_object *object) {
  bool writing = relaxed_load(&object->holders.writer);
  if (!writing) forget_read(object);
  annotate(RWLOCK_UNLOCKING, object, writing);
  struct passage passage;
  passage.request = NULL;
  rwlock_release(lock_for(object, &passage));
  return 0;
}
