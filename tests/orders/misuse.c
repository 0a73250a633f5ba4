/* Each commits the misuse of its name, once, and glibc lets it. */
#include "helpers.h"

THREAD(unlock_a, UNLOCK(&a))
THREAD(take_a, LOCK(&a))

/* The holder must not go on to be taken for one. */
CASE(unlock_by_non_owner) {
  pthread_t later = start(b_then_a, (void *)1);
  LOCK(&a);
  in_thread(unlock_a, NULL);
  lock_and_unlock(&b);
  finish(later);
}

CASE(unlock_of_free_lock) { UNLOCK(&a); }

CASE(thread_ended_holding) {
  in_thread(take_a, NULL);
  EQUAL(pthread_mutex_trylock(&a), EBUSY);
}

CASE(destroyed_while_held) {
  LOCK(&a);
  (void)pthread_mutex_destroy(&a);
  UNLOCK(&a);
}

THREAD(hold_a_for_a_while, (LOCK(&a), await_turn(2)))
CASE(initialised_while_held) {
  pthread_t holder = start(hold_a_for_a_while, NULL);
  while (!pthread_mutex_trylock(&a)) UNLOCK(&a), usleep(1000);
  OK(pthread_mutex_init(&a, NULL));
  finish(holder);
}

static pthread_cond_t cond;
static void wait_with(pthread_mutex_t *mutex) {
  struct timespec at = in_us(CLOCK_REALTIME, 600000);
  OK(pthread_mutex_lock(mutex) || pthread_cond_timedwait(&cond, mutex, &at) != ETIMEDOUT ||
     pthread_mutex_unlock(mutex));
}
THREAD(wait_with_a, wait_with(&a))
THREAD(wait_with_b, wait_with(&b))
CASE(condition_with_two_mutexes) { TOGETHER(wait_with_a, wait_with_b); }

CASE(wait_without_mutex) {
  struct timespec at = in_us(CLOCK_REALTIME, 1000);
  EQUAL(pthread_cond_timedwait(&cond, &a, &at), ETIMEDOUT);
  UNLOCK(&a);
}

CASE(locked_after_destroy) {
  OK(lock_and_unlock(&a) || pthread_mutex_destroy(&a));
  if (!pthread_mutex_lock(&a)) UNLOCK(&a);
}

CASE(destroyed_twice) {
  OK(lock_and_unlock(&a) || pthread_mutex_destroy(&a));
  (void)pthread_mutex_destroy(&a);
}

CASE(freed_while_held) {
  pthread_mutex_t *mutex = calloc(1, sizeof *mutex);
  LOCK(mutex);
  free(mutex);
}

static sem_t has_locked;
static void wait_briefly(void) {
  struct timespec at = in_us(CLOCK_REALTIME, 1500000);
  LOCK(&a);
  OK(sem_post(&has_locked));
  (void)pthread_cond_timedwait(&cond, &a, &at);
  UNLOCK(&a);
}
THREAD(announce_and_wait, wait_briefly())
CASE(destroyed_while_awaited) {
  pthread_t waiter = start(announce_and_wait, NULL);
  OK(sem_wait(&has_locked) || lock_and_unlock(&a));
  (void)pthread_cond_destroy(&cond);
  finish(waiter);
}

static pthread_barrier_t barrier;
THREAD(wait_at_the_barrier, pthread_barrier_wait(&barrier))
CASE(initialised_while_awaited) {
  OK(pthread_barrier_init(&barrier, NULL, 2));
  start(wait_at_the_barrier, NULL);
  await_turn(8);
  OK(pthread_barrier_init(&barrier, NULL, 2));
}
