/* A reader-writer lock whose state is guarded by the user's chosen lock. A release decides who goes
 * next and lets them in itself, so nobody can slip past the policy.
 *
 * The first two policies are the two priorities of Courtois, Heymans and Parnas (1971). The third
 * is Brandenburg and Anderson's phase fairness (2009): read and write phases alternate. */
#pragma once

#include "../core/queue.h"

enum rwlock_policy { PREFER_READERS, PREFER_WRITERS, PHASE_FAIR };

/* Who holds it. Kept apart from the waiters, because it outlives them in a fork. */
struct rwlock_holders {
  shared_u32 readers;
  shared_u32 writer; /* a thread's id, or 0 */
};

struct rwlock_waiters {
  struct queue readers, writers;
};

struct rwlock {
  struct rwlock_holders *holders;
  struct rwlock_waiters *waiters;
  void *inner; /* for host_inner_lock() */
  enum rwlock_policy policy;
};

enum rwlock_request {
  TO_WRITE,
  TO_READ,
  TO_READ_AGAIN, /* by a reader, who would deadlock if it queued behind a writer */
};

/* The slow paths of acquiring and releasing. Call them with the inner lock held; they release
 * it. */
bool rwlock_queue(struct rwlock lock, enum rwlock_request request, struct waiter *waiter);
void rwlock_admit(struct rwlock lock, bool after_writer);

ALWAYS_INLINE bool rwlock_enter_now(struct rwlock lock, enum rwlock_request request, uint32_t id) {
  uint32_t readers = relaxed_load(&lock.holders->readers);
  if (relaxed_load(&lock.holders->writer)) return false;
  if (request == TO_WRITE) {
    if (!readers) relaxed_store(&lock.holders->writer, id);
    return !readers;
  }
  if (queue_head(&lock.waiters->writers) && request != TO_READ_AGAIN &&
      lock.policy != PREFER_READERS)
    return false;
  relaxed_store(&lock.holders->readers, readers + 1);
  return true;
}

ALWAYS_INLINE bool rwlock_acquire(struct rwlock lock, enum rwlock_request request,
                                  struct waiter *waiter) {
  host_inner_lock(lock.inner);
  bool entered = rwlock_enter_now(lock, request, waiter->id);
  if (unlikely(!entered) && waiter->patience != TRYING) return rwlock_queue(lock, request, waiter);
  host_inner_unlock(lock.inner);
  return entered;
}

ALWAYS_INLINE void rwlock_release(struct rwlock lock) {
  host_inner_lock(lock.inner);
  uint32_t readers = relaxed_load(&lock.holders->readers);
  if (readers)
    relaxed_store(&lock.holders->readers, readers - 1);
  else
    relaxed_store(&lock.holders->writer, 0);
  if (unlikely(queue_head(&lock.waiters->readers) || queue_head(&lock.waiters->writers)))
    rwlock_admit(lock, !readers);
  else
    host_inner_unlock(lock.inner);
}
