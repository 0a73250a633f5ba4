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
CASE(thread_ended_holding) { in_thread(take_a, NULL); }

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

static void wait_with(pthread_mutex_t *mutex) {
  static pthread_cond_t cond;
  struct timespec at = in_us(CLOCK_REALTIME, 600000);
  OK(pthread_mutex_lock(mutex) || pthread_cond_timedwait(&cond, mutex, &at) != ETIMEDOUT ||
     pthread_mutex_unlock(mutex));
}
THREAD(wait_with_a, wait_with(&a))
THREAD(wait_with_b, wait_with(&b))
CASE(condition_with_two_mutexes) { TOGETHER(wait_with_a, wait_with_b); }
