/* Condition variables that stay with glibc. */
#pragma once

#include "mutex.h"

int native_cond_wait(pthread_cond_t *cond, struct mutex *mutex, struct caller caller,
                     const struct deadline *deadline);
int native_cond_wake(pthread_cond_t *cond, int (*wake)(pthread_cond_t *));
int native_cond_destroy(pthread_cond_t *cond);
void native_cond_forget(void);
