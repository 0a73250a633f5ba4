/* The mutex calls that other entry points build on. */
#pragma once

#include "preload/mutex/direct.h"

int mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes);

/* A macro, so that THIS_CALL is evaluated only off the direct path. */
#define MUTEX_LOCK(mutex, call) \
  (likely(direct_lock(mutex)) ? 0 : relaxed_load(&dispatch.lock)(mutex, call))

ALWAYS_INLINE int mutex_unlock_quickly(struct mutex *mutex) {
  return likely(direct_unlock(mutex)) ? 0 : relaxed_load(&dispatch.unlock)(mutex);
}
