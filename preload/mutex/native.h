/* The slow path of a mutex that glibc locks: one that must stay with it, or any under
 * LOCK=pthread. */
#pragma once

#include "mutex.h"
#include "preload/runtime/glibc.h"

/* glibc's first step, for a caller that must know whether it will wait. */
ALWAYS_INLINE bool native_take_if_free(struct mutex *mutex, bool may_give_up) {
  (void)may_give_up;
  return likely(mutex_is_plain(mutex)) && !glibc.pthread_mutex_trylock((pthread_mutex_t *)mutex);
}

int native_lock(struct mutex *mutex, struct request *request);
int native_lock_adaptively(struct mutex *mutex, struct request *request);
int native_unlock(struct mutex *mutex);
int native_destroy(struct mutex *mutex);
