/* The mutex calls under `swaplock check`. The thread must be current. */
#pragma once

#include "preload/mutex/mutex.h"
#include "preload/order/misuse.h"

/* Locks the mutex, and records its order after the locks that the thread holds. Returns what the
 * pthread call would. `deadline` may be NULL. */
int checked_mutex_lock(struct mutex *mutex, struct caller caller, bool trying,
                       const struct deadline *deadline);

/* A faster checked_mutex_lock(), for a plain mutex and a wait with no limit. */
int checked_mutex_lock_plain(struct mutex *mutex, struct caller caller);

/* Unlocks the mutex, and reports a misuse if the thread did not hold it. */
int checked_mutex_unlock(struct mutex *mutex, struct caller caller);

/* Lists a mutex as held, after glibc's own condition wait has locked it again. */
void checked_mutex_retaken(struct mutex *mutex, struct caller caller);

/* Reports a misuse if the thread does not hold the mutex. Call it as a condition wait begins. */
void checked_mutex_will_wait(struct mutex *mutex, struct caller caller);

/* Reports a mutex that is held, or is destroyed twice. Call it before the mutex is destroyed or
 * initialised; `type` says which. */
void checked_mutex_ending(struct mutex *mutex, enum misuse_type type, struct caller caller);

/* Notes that a condition wait is over. Call it before the mutex is taken again. It does nothing
 * without the check. */
void checked_condition_woke(const void *cond);
