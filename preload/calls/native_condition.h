/* Condition variables that stay with glibc: the process-shared ones, and all of them under glibc's
 * lock. */
#pragma once

#include "mutex.h"

/* Does cond_wait() through glibc. The mutex may be a swapped one. */
int native_cond_wait(pthread_cond_t *cond, struct mutex *mutex, struct caller caller,
                     const struct deadline *deadline);

/* Calls `wake`, which is glibc's signal or broadcast, once glibc knows of every waiter. */
int native_cond_wake(pthread_cond_t *cond, int (*wake)(pthread_cond_t *));

int native_cond_destroy(pthread_cond_t *cond);

/* Frees the spare bridge in a forked child, where a thread that is gone may have held it. */
void native_cond_forget(void);
