/* For the cases in C. */
#pragma once

#include "cases.h"
#include "tests/support/check.h"

#define LOCK(mutex) OK(pthread_mutex_lock(mutex))
#define UNLOCK(mutex) OK(pthread_mutex_unlock(mutex))
#define READ(lock) OK(pthread_rwlock_rdlock(lock))
#define WRITE(lock) OK(pthread_rwlock_wrlock(lock))
#define LEAVE(lock) OK(pthread_rwlock_unlock(lock))
#define BOTH(outer, inner) (LOCK(outer), LOCK(inner), UNLOCK(inner), UNLOCK(outer))

#define THREAD(name, statements)  \
  static void *name(void *turn) { \
    await_turn((long)turn);       \
    statements;                   \
    return NULL;                  \
  }

/* Starts them all, each with the next turn, and then joins them. */
#define TOGETHER(...)                                                                     \
  do {                                                                                    \
    void *(*const bodies[])(void *) = {__VA_ARGS__};                                      \
    pthread_t threads[LENGTH(bodies)];                                                    \
    for (size_t i = 0; i < LENGTH(bodies); i++) threads[i] = start(bodies[i], (void *)i); \
    for (size_t i = 0; i < LENGTH(bodies); i++) finish(threads[i]);                       \
  } while (0)

static pthread_mutex_t a, b, c, gate;
static pthread_rwlock_t left, right;

THREAD(a_then_b, BOTH(&a, &b))
THREAD(b_then_a, BOTH(&b, &a))
THREAD(read_left_then_right, (READ(&left), READ(&right), LEAVE(&right), LEAVE(&left)))
THREAD(read_right_then_left, (READ(&right), READ(&left), LEAVE(&left), LEAVE(&right)))

static inline void make_typed(pthread_mutex_t *mutex, int type) {
  pthread_mutexattr_t attributes;
  OK(pthread_mutexattr_init(&attributes) || pthread_mutexattr_settype(&attributes, type) ||
     pthread_mutex_init(mutex, &attributes));
}
