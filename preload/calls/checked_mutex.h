/* The mutex calls under `swaplock check`. The thread must be current. */
#pragma once

#include "preload/mutex/mutex.h"
#include "preload/order/misuse.h"

int checked_mutex_lock(struct mutex *mutex, struct caller caller, bool trying,
                       const struct deadline *deadline);
/* The same for a plain mutex, with no limit to the wait. */
int checked_mutex_lock_plain(struct mutex *mutex, struct caller caller);
int checked_mutex_unlock(struct mutex *mutex, struct caller caller);

/* For glibc's own condition wait, which has taken the mutex again out of sight. */
void checked_mutex_retaken(struct mutex *mutex, struct caller caller);

/* Call as a wait on a condition variable begins with this mutex. */
void checked_mutex_will_wait(struct mutex *mutex, struct caller caller);

/* Call before it is destroyed or initialised. */
void checked_mutex_ending(struct mutex *mutex, enum misuse_type type, struct caller caller);

/* Call once a wait on a condition variable is over, before the mutex is taken again. It does
 * nothing without the check. */
void checked_condition_woke(const void *cond);
