/* The mutex calls that other entry points build on. Any may be a thread's first. */
#pragma once

#include "preload/mutex/mutex.h"
#include "preload/stacks/stacks.h"
#include "preload/stats/object_stats.h"

_Static_assert(sizeof(struct object_stats) == sizeof((struct mutex *)0)->spare, "they must fit");

ALWAYS_INLINE struct object_stats *stats_inside(struct mutex *mutex) {
  return (struct object_stats *)mutex->spare;
}

/* NULL for a mutex that keeps its statistics elsewhere. */
ALWAYS_INLINE struct object_stats *stats_if_inside(struct mutex *mutex) {
  return mutex_stays_with_glibc(mutex) ? NULL : stats_inside(mutex);
}

ALWAYS_INLINE uint8_t mutex_home(struct mutex *mutex) {
  unsigned kind = relaxed_load(&mutex->kind);
  return kind & ROBUST_BIT      ? HOME_ROBUST
         : kind & PRIORITY_BITS ? HOME_PRIORITY
         : kind & SHARED_BIT    ? HOME_SHARED
                                : HOME_CHOSEN;
}

void mutex_calls_start(void);

int mutex_call_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes);
int mutex_call_destroy(struct mutex *mutex);
int mutex_call_lock(struct mutex *mutex, struct caller caller, bool trying,
                    const struct deadline *deadline);
int mutex_call_unlock(struct mutex *mutex);

/* For glibc's own condition wait, which unlocks and locks the mutex out of sight. */
void mutex_observe_released(struct mutex *mutex);
void mutex_observe_acquired(struct mutex *mutex, struct caller caller);
