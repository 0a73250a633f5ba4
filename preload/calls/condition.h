/* The pthread_cond_* calls, for c11.c to build on. Each returns what the pthread call would. */
#pragma once

#include "mutex.h"

int cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes);
int cond_destroy(pthread_cond_t *cond);
int cond_signal(pthread_cond_t *cond);
int cond_broadcast(pthread_cond_t *cond);

/* A deadline on this clock uses the clock that the condition was created with. */
enum { ITS_OWN_CLOCK = -1 };

/* Waits on the condition, until `deadline` unless that is NULL. It is a cancellation point. */
int cond_wait(pthread_cond_t *cond, struct mutex *mutex, struct caller caller,
              const struct deadline *deadline);
