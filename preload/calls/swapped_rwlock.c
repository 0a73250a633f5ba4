/* POSIX's rules on top of the chosen reader-writer lock. */
#include <errno.h>

#include "rwlock.h"

enum { REMEMBERED_READS = 8, MOST_READERS = 0x1fffffff };

/* The locks that this thread holds to read. Unlike `self`, it stays valid across a fork. */
static __thread struct {
  uintptr_t held[REMEMBERED_READS];
  unsigned count; /* may pass what is remembered */
} reads __attribute__((tls_model("initial-exec")));

/* A wrong "yes" only lets a reader pass a waiting writer. A wrong "no" could deadlock. */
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

struct passage {
  struct waiter waiter; /* first, so that a waiter leads back here */
  struct gate *gate;
  struct visit *visit;
};

void host_gate_lock(void *passage) {
  gate_lock(((struct passage *)passage)->gate, ((struct passage *)passage)->visit);
}
void host_gate_unlock(void *passage) { gate_unlock(((struct passage *)passage)->gate); }

static void begin_waiting(struct waiter *waiter) {
  visit_begin_waiting(((struct passage *)waiter)->visit, waiter->deadline);
}

ALWAYS_INLINE struct rwlock lock_for(struct rwlock_object *object, struct record *record,
                                     struct passage *passage) {
  _Static_assert(RWLOCK_FAIR - RWLOCK_READERS == PHASE_FAIR &&
                     RWLOCK_WRITERS - RWLOCK_READERS == PREFER_WRITERS,
                 "the choices are in the order of the policies");
  passage->gate = relaxed_load(&record->state);
  return (struct rwlock){&object->holders, &passage->gate->waiters, passage,
                         settings.config.value[OPTION_RWLOCK] - RWLOCK_READERS};
}

__attribute__((noinline)) int swapped_rwlock_acquire(struct rwlock_object *object,
                                                     struct record *record, struct rwlock_call call,
                                                     struct visit *visit) {
  if (unlikely(relaxed_load(&object->holders.writer) == self.tid))
    return call.trying ? EBUSY : EDEADLK;
  if (unlikely(relaxed_load(&object->holders.readers) >= MOST_READERS) && !call.writing)
    return EAGAIN;
  struct passage passage;
  passage.visit = call.trying ? NULL : visit;
  waiter_init_patient(&passage.waiter, self.tid, visit ? begin_waiting : NULL);
  passage.waiter.patience = call.trying ? TRYING : call.deadline ? UNTIL_DEADLINE : PATIENT;
  passage.waiter.deadline = call.deadline;
  enum rwlock_request request = call.writing             ? TO_WRITE
                                : may_be_reading(object) ? TO_READ_AGAIN
                                                         : TO_READ;
  if (!rwlock_acquire(lock_for(object, record, &passage), request, &passage.waiter))
    return call.trying ? EBUSY : ETIMEDOUT;
  if (!call.writing) remember_read(object);
  annotate(RWLOCK_LOCKED, object, call.writing);
  return 0;
}

__attribute__((flatten)) int swapped_rwlock_release(struct rwlock_object *object,
                                                    struct record *record) {
  bool writing = relaxed_load(&object->holders.writer);
  if (!writing) forget_read(object);
  annotate(RWLOCK_UNLOCKING, object, writing);
  struct passage passage;
  passage.visit = NULL;
  rwlock_release(lock_for(object, record, &passage));
  return 0;
}

/* With nothing to count or annotate, and no need to wait, a call needs no passage. */

__attribute__((flatten)) int swapped_rwlock_acquire_quickly(struct rwlock_object *object,
                                                            struct record *record,
                                                            struct rwlock_call call) {
  struct gate *gate = relaxed_load(&record->state);
  struct rwlock lock = {&object->holders, &gate->waiters, NULL, PREFER_WRITERS}; /* the strictest */
  gate_lock_plainly(gate);
  bool entered = likely(relaxed_load(&object->holders.readers) < MOST_READERS) &&
                 rwlock_enter_now(lock, call.writing ? TO_WRITE : TO_READ, self.tid);
  gate_unlock_plainly(gate);
  if (unlikely(!entered)) return swapped_rwlock_acquire(object, record, call, NULL);
  if (!call.writing) remember_read(object);
  return 0;
}
