#include "checked_mutex.h"

#include <errno.h>

#include "mutex.h"
#include "preload/order/order.h"
#include "preload/order/sleepers.h"
#include "preload/order/stalls.h"
#include "preload/runtime/clock.h"
#include "preload/stats/observe.h"

ALWAYS_INLINE struct subject subject_of(struct mutex *mutex) {
  return (struct subject){mutex,
                          unlikely(mutex_stays_with_glibc(mutex))
                              ? order_place_beside(mutex, KIND_MUTEX)
                              : stats_inside(mutex),
                          .kind = KIND_MUTEX};
}

ALWAYS_INLINE unsigned flags_of(struct mutex *mutex, const struct request *request) {
  return (!request          ? LINK_BLOCKS
          : request->trying ? LINK_TRIES
                            : 0U) |
         (mutex_stays_with_glibc(mutex) ? 0U : NAMES_ITS_OWNER) |
         (relaxed_load(&mutex->kind) & ROBUST_BIT ? SURVIVES_ITS_HOLDER : 0U);
}

static __attribute__((noinline)) int
lock_on_slow_path(struct mutex *mutex, const struct lock_use *lock, struct request *request) {
  if (request && request->trying) return chosen.slow.lock(mutex, request);
  misuse_note_wanted(lock);
  stall_begin((struct subject){mutex, NULL, &mutex->latch.owner, KIND_MUTEX, mutex_home(mutex), 0},
              lock->stack, request);
  int error = chosen.slow.lock(mutex, request);
  stall_end();
  return error;
}

ALWAYS_INLINE int lock_and_list(struct mutex *mutex, struct subject subject, unsigned flags,
                                struct caller caller, struct request *request) {
  struct lock_use lock;
  order_ask(&lock, subject, flags, caller);
  int error =
      likely(mutex_take_if_free(mutex, request)) ? 0 : lock_on_slow_path(mutex, &lock, request);
  order_answer(&lock, !error || error == EOWNERDEAD);
  return error;
}

int checked_mutex_lock_plain(struct mutex *mutex, struct caller caller) {
  struct subject subject = {mutex, stats_inside(mutex), .kind = KIND_MUTEX};
  return lock_and_list(mutex, subject, LINK_BLOCKS | NAMES_ITS_OWNER, caller, NULL);
}

int checked_mutex_lock(struct mutex *mutex, struct caller caller, bool trying,
                       const struct deadline *deadline) {
  if (unlikely(mutex_is_destroyed(mutex))) {
    misuse_report(MISUSE_LOCKED_AFTER_DESTROY, (struct subject){mutex, .kind = KIND_MUTEX}, caller);
    return EINVAL;
  }
  struct request limits = {mutex_is_swapped(mutex) ? REAL_DEADLINE(deadline) : deadline,
                           .trying = trying};
  struct request *request = trying || deadline ? &limits : NULL;
  if (unlikely(mutex_checks_owner(mutex)) && mutex_is_mine(mutex))
    return mutex_lock(mutex, request);
  return lock_and_list(mutex, subject_of(mutex), flags_of(mutex, request), caller, request);
}

void checked_mutex_retaken(struct mutex *mutex, struct caller caller) {
  struct lock_use lock;
  if (mutex_my_depth(mutex) > 1) return;
  order_ask(&lock, subject_of(mutex), flags_of(mutex, NULL), caller);
  order_answer(&lock, true);
}

/* The wait will unlock the mutex, and listing it keeps that from being reported as well. */
void checked_mutex_will_wait(struct mutex *mutex, struct caller caller) {
  uint32_t owner = relaxed_load(&mutex->latch.owner);
  /* With lock elision, glibc names no owner. */
  if (mutex_is_mine(mutex) || held_has(mutex)) return;
  misuse_report(MISUSE_WAIT_WITHOUT_MUTEX, (struct subject){mutex, .kind = KIND_MUTEX}, caller);
  if (!owner && mutex_is_plain(mutex)) checked_mutex_retaken(mutex, caller);
}

/* Unlocks a mutex that is not on this thread's list. The foreign unlock is announced first, because
 * the holder may be waiting to take the mutex again. */
static __attribute__((noinline)) int unlock_unlisted(struct mutex *mutex, struct caller caller) {
  uint32_t owner = relaxed_load(&mutex->latch.owner);
  bool was_held = owner || relaxed_load(&mutex->latch.held);
  if (was_held) held_note_foreign_unlock(mutex);
  int error = mutex_unlock(mutex);
  if (!error) misuse_unlocked((struct subject){mutex, .kind = KIND_MUTEX}, was_held, owner, caller);
  return error;
}

int checked_mutex_unlock(struct mutex *mutex, struct caller caller) {
  bool stays_held =
      unlikely(mutex_checks_owner(mutex)) && (!mutex_is_mine(mutex) || mutex_my_depth(mutex) > 1);
  return stays_held || likely(held_release(mutex)) ? mutex_unlock(mutex)
                                                   : unlock_unlisted(mutex, caller);
}

/* Memory that is about to become a mutex may hold anything, so the owner counts only if the lock
 * word is one that a held mutex has. A copy of a held mutex has no valid number. */
void checked_mutex_ending(struct mutex *mutex, enum misuse_type type, struct caller caller) {
  uint32_t owner = relaxed_load(&mutex->latch.owner), word = relaxed_load(&mutex->latch.held);
  if (type == MISUSE_DESTROYED_HELD && mutex_is_destroyed(mutex))
    misuse_report(MISUSE_DESTROYED_TWICE, (struct subject){mutex, .kind = KIND_MUTEX}, caller);
  const struct object_stats *stats = stats_inside(mutex);
  bool was_used_here =
      mutex_stays_with_glibc(mutex) || is_number_of(relaxed_load(&stats->sleepers), stats);
  bool looks_held = type == MISUSE_DESTROYED_HELD || ((word == 1 || word == 2) && was_used_here);
  misuse_check_unheld(type, (struct subject){mutex, .kind = KIND_MUTEX}, looks_held ? owner : 0,
                      caller);
  stats_beside_forget(mutex, KIND_MUTEX);
}

void checked_condition_woke(const void *cond) {
  if (!settings.checking) return;
  sleepers_may_have_left(cond);
  stall_end();
}
