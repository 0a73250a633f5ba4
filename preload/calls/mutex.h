/* The pthread_mutex_* calls, observers included, for the C11 and condition calls to build on. Any
 * of them may be a thread's first call. */
#pragma once

#include "preload/mutex/mutex.h"
#include "preload/stacks/stacks.h"
#include "preload/stats/object_stats.h"

_Static_assert(sizeof(struct object_stats) == sizeof((struct mutex *)0)->spare, "they must fit");

ALWAYS_INLINE struct object_stats *stats_inside(struct mutex *mutex) {
  return (struct object_stats *)mutex->spare;
}

/* Returns the statistics inside the mutex, or NULL if it keeps them in the side table. */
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

/* Chooses the paths that observed calls take. Call it once, after the settings are loaded. */
void mutex_calls_start(void);

int mutex_call_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes);
int mutex_call_destroy(struct mutex *mutex);

/* Does the work of lock, trylock and the timed locks. `deadline` may be NULL. */
int mutex_call_lock(struct mutex *mutex, struct caller caller, bool trying,
                    const struct deadline *deadline);

int mutex_call_unlock(struct mutex *mutex);

/* These tell the observers of an unlock and a lock that glibc's own condition wait makes. */
void mutex_observe_released(struct mutex *mutex);
void mutex_observe_acquired(struct mutex *mutex, struct caller caller);
