#include "checked_mutex.h"

#include <errno.h>

#include "mutex.h"
#include "preload/order/order.h"
#include "preload/runtime/clock.h"
#include "preload/stats/observe.h"

ALWAYS_INLINE struct subject subject_of(struct mutex *mutex) {
  return (struct subject){mutex,
                          unlikely(mutex_stays_with_glibc(mutex))
                              ? order_place_beside(mutex, KIND_MUTEX)
                              : stats_inside(mutex),
                          .kind = KIND_MUTEX};
}

ALWAYS_INLINE unsigned flags_of(struct mutex *mutex, bool blocks) {
  return (blocks ? LINK_BLOCKS : 0U) |
         (relaxed_load(&mutex->kind) & ROBUST_BIT ? SURVIVES_ITS_HOLDER : 0U);
}

ALWAYS_INLINE int lock_and_list(struct mutex *mutex, struct subject subject, unsigned flags,
                                struct caller caller, struct request *request) {
  struct held_lock lock;
  order_ask(&lock, subject, flags, caller);
  int error = mutex_lock(mutex, request);
  order_answer(&lock, !error || error == EOWNERDEAD);
  return error;
}

int checked_mutex_lock_plain(struct mutex *mutex, struct caller caller) {
  struct subject subject = {mutex, stats_inside(mutex), .kind = KIND_MUTEX};
  return lock_and_list(mutex, subject, LINK_BLOCKS, caller, NULL);
}

int checked_mutex_lock(struct mutex *mutex, struct caller caller, bool trying,
                       const struct deadline *deadline) {
  struct request limits = {mutex_is_swapped(mutex) ? REAL_DEADLINE(deadline) : deadline,
                           .trying = trying};
  struct request *request = trying || deadline ? &limits : NULL;
  if (unlikely(mutex_checks_owner(mutex)) && mutex_is_mine(mutex))
    return mutex_lock(mutex, request);
  return lock_and_list(mutex, subject_of(mutex), flags_of(mutex, !request), caller, request);
}

void checked_mutex_retaken(struct mutex *mutex, struct caller caller) {
  struct held_lock lock;
  if (mutex_my_depth(mutex) > 1) return;
  order_ask(&lock, subject_of(mutex), flags_of(mutex, true), caller);
  order_answer(&lock, true);
}

/* Its holder is told first, because it may be waiting to take the mutex again. */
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
 * word is one that a held mutex has. */
void checked_mutex_ending(struct mutex *mutex, enum misuse_type type, struct caller caller) {
  uint32_t owner = relaxed_load(&mutex->latch.owner), word = relaxed_load(&mutex->latch.held);
  bool looks_held = type == MISUSE_DESTROYED_HELD || word == 1 || word == 2;
  misuse_check_unheld(type, (struct subject){mutex, .kind = KIND_MUTEX}, looks_held ? owner : 0,
                      caller);
  stats_beside_forget(mutex, KIND_MUTEX);
}
