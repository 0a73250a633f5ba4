/* Uses each kind of object a known number of times. */
#include "tests/support/check.h"

pthread_mutex_t hot_mutex = PTHREAD_MUTEX_INITIALIZER, quiet_mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t shared_mutex;
pthread_cond_t idle_cond = PTHREAD_COND_INITIALIZER;
sem_t tokens;

static __attribute__((noinline)) void *hammer(void *unused) {
  for (int i = 0; i < 25000; i++) {
    OK(pthread_mutex_lock(&hot_mutex)); /* hammer's line */
    OK(pthread_mutex_unlock(&hot_mutex));
  }
  return unused;
}

static void *fail_then_wait(void *tid) {
  struct timespec at = in_us(CLOCK_REALTIME, 1000);
  for (int i = 0; i < 7; i++) EQUAL(pthread_mutex_trylock(&hot_mutex), EBUSY);
  for (int i = 0; i < 2; i++) EQUAL(pthread_mutex_timedlock(&hot_mutex, &at), ETIMEDOUT);
  *(_Atomic pid_t *)tid = gettid();
  return lock_and_unlock(&hot_mutex);
}

static __attribute__((noinline)) void use_buckets(void) {
  pthread_mutex_t *buckets = calloc(10000, sizeof *buckets);
  for (int i = 0; i < 30000; i++) {
    OK(pthread_mutex_lock(&buckets[i % 10000]));
    OK(pthread_mutex_unlock(&buckets[i % 10000]));
  }
  free(buckets);
}

int main(void) {
  /* hot_mutex: 100002 acquisitions, one of them after at least 50 ms; 7 tries and 2 timeouts. */
  _Atomic pid_t tid = 0;
  OK(pthread_mutex_lock(&hot_mutex));
  pthread_t waiter = start(fail_then_wait, &tid);
  await_sleep(&tid);
  usleep(50000);
  OK(pthread_mutex_unlock(&hot_mutex));
  finish(waiter);
  in_threads(4, hammer, NULL);

  /* quiet_mutex: 777777 acquisitions, the last after 100 ms asleep on idle_cond. */
  for (int i = 0; i < 777775; i++) lock_and_unlock(&quiet_mutex);
  struct timespec at = in_us(CLOCK_REALTIME, 100000);
  OK(pthread_mutex_lock(&quiet_mutex));
  EQUAL(pthread_cond_timedwait(&idle_cond, &quiet_mutex, &at), ETIMEDOUT);
  OK(pthread_mutex_unlock(&quiet_mutex));

  OK(sem_init(&tokens, 0, 321));
  for (int i = 0; i < 321; i++) OK(sem_wait(&tokens));

  pthread_mutexattr_t attributes;
  OK(pthread_mutexattr_init(&attributes));
  OK(pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
  OK(pthread_mutex_init(&shared_mutex, &attributes));
  for (int i = 0; i < 55; i++) lock_and_unlock(&shared_mutex);
  use_buckets();
}
