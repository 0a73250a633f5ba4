/* The slow path: POSIX's mutex types and limits, around one algorithm. The Makefile compiles this
 * once for each file in locks/, with LOCK_ID set to its name, so that the algorithm is inlined. */
#include <errno.h>

#include "locks/registry.h"
#include "native.h"
#include "preload/runtime/invariant.h"
#include "preload/runtime/nodes.h"
#include "swapped.h"

#define host_take_node nodes_take
#define host_give_node nodes_give

#define STRING(text) STRING_(text)
#define STRING_(text) #text
#define NAMED(suffix) NAMED_(LOCK_ID, suffix)
#define NAMED_(id, suffix) NAMED__(id, suffix)
#define NAMED__(id, suffix) id##suffix

// clang-format off
#include STRING(locks/LOCK_ID.c) // NOLINT(bugprone-suspicious-include)
// clang-format on

#define LOCK(id, ...) \
  __attribute__((unused)) static const struct lock_entry id##_entry = {.name = __VA_ARGS__};
#define GLIBC_LOCK(...)
#include "locks/registry.def"

#define ALGORITHM (&NAMED(_algorithm))
#define INLINES_ALGORITHM __attribute__((flatten, aligned(64)))

/* Returns the algorithm's state outside the mutex, or NULL if it needs none or could get none. */
ALWAYS_INLINE void *_Atomic *state_of(struct mutex *mutex) {
  struct record *record =
      lives_in_latch(ALGORITHM) ? NULL : record_of(mutex, &mutex->record, &mutex_record_type);
  return record ? &record->state : NULL;
}

ALWAYS_INLINE bool lacks_state(void *_Atomic *state) {
  return !lives_in_latch(ALGORITHM) && unlikely(!state);
}

/* Sets mutex_in_progress, and returns its old value for end_progress(). An algorithm that lives in
 * the latch needs neither: it has no half-way state for a signal handler to wait on. */
ALWAYS_INLINE struct mutex *note_progress(struct mutex *mutex) {
  if (lives_in_latch(ALGORITHM)) return NULL;
  struct mutex *before = mutex_in_progress;
  mutex_in_progress = mutex;
  return before;
}

ALWAYS_INLINE void end_progress(struct mutex *before) {
  if (!lives_in_latch(ALGORITHM)) mutex_in_progress = before;
}

ALWAYS_INLINE void name_owner(struct mutex *mutex) {
  if (!NAMED(_entry).unsafe)
    shared_store(&mutex->latch.owner, self.owner_id);
  else if (shared_swap(&mutex->latch.owner, self.owner_id))
    mutex_found_two_holders();
}

INLINES_ALGORITHM static int lock_mutex(struct mutex *mutex, struct request *request) {
  INVARIANT(thread_is_current());
  if (unlikely(!mutex_is_plain(mutex))) {
    if (mutex_stays_with_glibc(mutex)) return native_lock(mutex, request);
    if (mutex_is_mine(mutex)) return mutex_lock_again(mutex, request);
  }
  struct attempt attempt;
  attempt.request = request;
  waiter_init_patient(&attempt.waiter, self.tid, attempt_will_wait);
  if (unlikely(request && (request->trying || request->deadline)) &&
      !attempt_limit(&attempt, mutex))
    return attempt_error(request);

  void *_Atomic *state = state_of(mutex);
  struct mutex *interrupted = note_progress(mutex);
  bool entered;
  if (lacks_state(state))
    entered = mutex_enter_without_state(mutex, &attempt.waiter);
  else if (likely(entered = lock_enter(ALGORITHM, &mutex->latch, state, &attempt.waiter)))
    name_owner(mutex);
  end_progress(interrupted);
  if (unlikely(!entered)) return attempt_error(attempt.request);

  if (unlikely(mutex_type(mutex) == PTHREAD_MUTEX_RECURSIVE)) mutex->latch.depth = 1;
  if (ALGORITHM->storage == SEATED && unlikely(attempt.request) && attempt.waiter.seatless)
    attempt.request->seatless = true;
  return 0;
}

INLINES_ALGORITHM static int unlock_mutex(struct mutex *mutex) {
  INVARIANT(thread_is_current());
  if (unlikely(!mutex_is_plain(mutex))) {
    if (mutex_stays_with_glibc(mutex)) return native_unlock(mutex);
    if (!mutex_is_mine(mutex)) return EPERM;
    if (mutex_type(mutex) == PTHREAD_MUTEX_RECURSIVE && --mutex->latch.depth) return 0;
  }
  /* As in glibc, any thread may unlock a plain mutex, and unlocking a free one does nothing. */
  if (unlikely(!relaxed_load(lock_held_word(ALGORITHM, &mutex->latch)))) return 0;
  void *_Atomic *state = state_of(mutex);
  struct mutex *interrupted = note_progress(mutex);
  if (lacks_state(state))
    shared_store(&mutex->latch.owner, 0);
  else
    lock_release(ALGORITHM, &mutex->latch, state);
  end_progress(interrupted);
  return 0;
}

const struct mutex_paths NAMED(_paths) = {lock_mutex, unlock_mutex, ALGORITHM};
