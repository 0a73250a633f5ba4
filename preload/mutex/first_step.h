/* The library's view of a pthread_mutex_t, and the first step in taking one. It needs nothing else
 * of the library, so that the model checker and ThreadSanitizer can run it. */
#pragma once

#include <pthread.h>

#include "locks/core/algorithm.h"

/* A pthread_mutex_t. `held`, `depth`, `owner` and `kind` lie where glibc has them, and mean the
 * same. */
struct mutex {
  struct latch latch;
  shared_u16 kind;
  /* These two are used only while a swapped algorithm does the locking. */
  shared_u16 cond_waiters; /* threads in a condition wait; destroying it fails meanwhile */
  shared_u32 record;       /* see runtime/records.h */
  /* The observers keep their state here. glibc needs these bytes only for robust mutexes. */
  _Alignas(8) char spare[16];
};
_Static_assert(sizeof(struct mutex) <= sizeof(pthread_mutex_t) &&
                   offsetof(struct mutex, latch.owner) ==
                       offsetof(pthread_mutex_t, __data.__owner) &&
                   offsetof(struct mutex, kind) == offsetof(pthread_mutex_t, __data.__kind) &&
                   offsetof(struct mutex, spare) == offsetof(pthread_mutex_t, __data.__list),
               "glibc's mutex has an unknown layout");

/* glibc's bits in `kind`. It keeps elision hints above these, and destroys by setting them all. */
enum { TYPE_BITS = 0x3, ROBUST_BIT = 0x10, PRIORITY_BITS = 0x60, SHARED_BIT = 0x80 };
enum { GLIBC_ONLY_BITS = ROBUST_BIT | PRIORITY_BITS | SHARED_BIT, DESTROYED = 0xffff };

/* Returns whether the mutex is *plain*: private, not destroyed, and with no owner checks. */
ALWAYS_INLINE bool mutex_is_plain(struct mutex *mutex) {
  unsigned kind = relaxed_load(&mutex->kind) & (GLIBC_ONLY_BITS | TYPE_BITS);
  if (likely(kind == PTHREAD_MUTEX_NORMAL)) return true;
  __asm__("" : "+r"(kind)); /* or the compiler tests the rarer type first */
  return kind == PTHREAD_MUTEX_ADAPTIVE_NP;
}

/* The states of glibc's lock word, as in Drepper's "Futexes Are Tricky". They cannot change, since
 * processes with different versions of glibc share mutexes. */
enum { GLIBC_FREE, GLIBC_HELD, GLIBC_CONTESTED };

/* glibc keeps a count of the mutex's users where a latch has its flags. */
ALWAYS_INLINE void count_glibc_users(struct latch *latch, uint32_t change) {
  relaxed_store(&latch->flags, relaxed_load(&latch->flags) + change);
}

/* Does all that glibc's lock does before its first sleep, and returns whether that got the lock.
 * Even a short delay between the two atomic operations would let the caller win more often than it
 * does on glibc. */
ALWAYS_INLINE bool take_as_in_glibc(struct latch *latch, bool alone, bool will_wait) {
  shared_u32 *word = &latch->held;
  if (alone && relaxed_load(word) == GLIBC_FREE)
    shared_store(word, GLIBC_HELD);
  else if (!shared_cas(word, GLIBC_FREE, GLIBC_HELD) &&
           (!will_wait || relaxed_load(word) == GLIBC_CONTESTED ||
            shared_swap(word, GLIBC_CONTESTED) != GLIBC_FREE))
    return false;
  count_glibc_users(latch, 1);
  return true;
}

/* Takes a free, plain mutex as the algorithm's own first attempt would, or returns false to leave
 * it to the slow path. It is inline because a jump through a pointer costs as much again as the
 * lock. `alone` points at a flag that is set while the process has one thread. */
ALWAYS_INLINE bool mutex_first_step(struct mutex *mutex, enum first_step step, uint32_t tid,
                                    const char *alone, bool will_wait) {
  shared_u32 *held = &mutex->latch.held;
  if (unlikely(step == NO_FIRST_STEP) || unlikely(!mutex_is_plain(mutex))) return false;
  bool taken;
  if (unlikely(step < TEST_THEN_SWAP))
    taken = step == AS_IN_GLIBC ? take_as_in_glibc(&mutex->latch, *alone, will_wait)
            : step == SWAP      ? !shared_swap(held, 1)
                                : shared_cas(held, 0, 1);
  else if (unlikely(relaxed_load(held)))
    taken = false;
  else if (likely(!*alone) || unlikely(step != STORE_IF_ALONE))
    taken = !shared_swap(held, 1);
  else
    taken = (shared_store(held, 1), true);
  if (unlikely(!taken)) return false;
  shared_store(&mutex->latch.owner, tid);
  return true;
}

/* Releases a plain mutex that has no waiter to wake, or returns false to leave it to the slow path.
 * It may have cleared the owner by then, which does no harm. */
ALWAYS_INLINE bool mutex_last_step(struct mutex *mutex, enum first_step step) {
  if (unlikely(step <= AS_IN_GLIBC) || unlikely(!mutex_is_plain(mutex))) return false;
  shared_store(&mutex->latch.owner, 0); /* before the flags are read; see locks/core/latch.h */
  if (unlikely(shared_load(&mutex->latch.flags))) return false;
  shared_store(&mutex->latch.held, 0);
  return true;
}
