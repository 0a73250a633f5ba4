/* Counting around a mutex that glibc locks: one that must stay with it, or any under LOCK=pthread.
 */
#pragma once

#include "mutex.h"

int native_acquire(struct mutex *mutex, struct call call, bool trying,
                   const struct deadline *deadline);
int native_unlock(struct mutex *mutex);
int native_destroy(struct mutex *mutex);

/* For glibc's own condition wait, which unlocks and locks the mutex out of sight. */
void native_count_release(struct mutex *mutex);
void native_count_reacquisition(struct mutex *mutex, struct call call);

/* Fast paths for dispatch.c. */
int native_lock_counted(struct mutex *mutex, struct call call);
int native_unlock_counted(struct mutex *mutex);
int native_lock_adaptively(struct mutex *mutex, struct call call);
