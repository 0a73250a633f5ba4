/* A pthread_mutex_t on the chosen algorithm or on glibc. There is one way to take it: the first
 * step, and if that declines, the slow path. Every call returns what the pthread call would, and
 * needs a thread that is current. */
#pragma once

#include "first_step.h"
#include "locks/core/lock.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/thread.h"

/* The chosen lock: slow_path.c compiled around an algorithm, or native.c. */
struct mutex_paths {
  int (*lock)(struct mutex *mutex, struct request *request);
  int (*unlock)(struct mutex *mutex);
  const struct lock_algorithm *algorithm; /* NULL: glibc's */
};

/* The lock that the user chose. mutex_choose() sets it once, at start-up. */
extern struct chosen_lock {
  struct mutex_paths slow;
  enum first_step first_step;
} chosen HIDDEN;
void mutex_choose(void);

/* The mutex whose algorithm this thread is running, or NULL. A signal handler must not wait for
 * that attempt to end. Algorithms that live in the latch do not set it. */
extern THREAD_LOCAL struct mutex *volatile mutex_in_progress HIDDEN;

/* Runs the first step, and returns whether it got the lock.
 *
 * In a process with one thread, glibc's lock call uses no atomic operation, but its tries and timed
 * locks do. Processes that share a private mutex by trying it rely on that, so `may_give_up` keeps
 * the operation atomic here too. */
ALWAYS_INLINE bool mutex_take_if_free(struct mutex *mutex, bool may_give_up) {
  return mutex_first_step(mutex, chosen.first_step, self.owner_id,
                          may_give_up ? "" : glibc.single_threaded, !may_give_up);
}

/* Locks the mutex within the limits of `request`. With NULL it waits for as long as it takes. */
ALWAYS_INLINE int mutex_lock(struct mutex *mutex, struct request *request) {
  return likely(mutex_take_if_free(mutex, request)) ? 0 : chosen.slow.lock(mutex, request);
}

ALWAYS_INLINE int mutex_unlock(struct mutex *mutex) {
  return likely(mutex_last_step(mutex, chosen.first_step)) ? 0 : chosen.slow.unlock(mutex);
}

int mutex_destroy(struct mutex *mutex);

ALWAYS_INLINE unsigned mutex_type(struct mutex *mutex) {
  return relaxed_load(&mutex->kind) & TYPE_BITS;
}

ALWAYS_INLINE bool mutex_is_destroyed(struct mutex *mutex) {
  return relaxed_load(&mutex->kind) == DESTROYED;
}

/* Returns whether only glibc can handle the mutex: it is shared, robust, has a priority protocol,
 * or has been destroyed. */
ALWAYS_INLINE bool mutex_stays_with_glibc(struct mutex *mutex) {
  return relaxed_load(&mutex->kind) & GLIBC_ONLY_BITS;
}

ALWAYS_INLINE bool mutex_is_swapped(struct mutex *mutex) {
  return chosen.slow.algorithm && !mutex_stays_with_glibc(mutex);
}

ALWAYS_INLINE bool mutex_checks_owner(struct mutex *mutex) {
  return mutex_type(mutex) == PTHREAD_MUTEX_RECURSIVE ||
         mutex_type(mutex) == PTHREAD_MUTEX_ERRORCHECK;
}

ALWAYS_INLINE bool mutex_is_mine(struct mutex *mutex) {
  return relaxed_load(&mutex->latch.owner) == thread_current_owner_id();
}

/* Returns how many times the thread holds a recursive mutex. Returns 0 for any other type. */
ALWAYS_INLINE uint32_t mutex_my_depth(struct mutex *mutex) {
  return mutex_type(mutex) == PTHREAD_MUTEX_RECURSIVE && mutex_is_mine(mutex) ? mutex->latch.depth
                                                                              : 0;
}

/* Returns whether glibc's own code does the waiting, so that nobody hears when a waiter wakes and
 * sleeps again. */
ALWAYS_INLINE bool mutex_sleeps_unseen(struct mutex *mutex) {
  return mutex_stays_with_glibc(mutex) ||
         (!chosen.slow.algorithm &&
          (chosen.first_step != AS_IN_GLIBC || mutex_type(mutex) == PTHREAD_MUTEX_ADAPTIVE_NP));
}

/* Counts a thread into (1) or out of (-1) a condition wait, during which destroying the mutex must
 * fail. Call it with the mutex held. */
void mutex_add_cond_waiters(struct mutex *mutex, int change);
