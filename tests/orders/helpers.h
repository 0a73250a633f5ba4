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

/* Their orders would fill a small recording, if each were kept. The last one stays alive. */
static pthread_mutex_t *item;
static inline void use_short_lived_mutexes(void) {
  for (int i = 0; i < 100000; i++) {
    if (item) OK(pthread_mutex_destroy(item));
    free(item);
    item = malloc(sizeof *item);
    OK(pthread_mutex_init(item, NULL));
    BOTH(&gate, item);
  }
}

/* The first worker runs both tasks, since the others come to the queue too late. */
static void *(*tasks[2])(void *);
static inline void take_tasks(void) {
  static size_t taken;
  for (;;) {
    LOCK(&c);
    void *(*task)(void *) = taken < LENGTH(tasks) ? tasks[taken++] : NULL;
    UNLOCK(&c);
    if (!task) return;
    task(NULL);
  }
}
THREAD(work_in_pool, take_tasks())

static inline void run_pool(void *(*first)(void *), void *(*second)(void *)) {
  tasks[0] = first, tasks[1] = second;
  TOGETHER(work_in_pool, work_in_pool, work_in_pool);
}
