/* Contract cases for misuse of mutexes that POSIX leaves undefined, but that glibc tolerates and
 * shipped programs commit. */
#include <sys/time.h>

#include "contract.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

CASE(unlocking_a_free_mutex_is_harmless, ANY_POLICY) {
  for (int i = 0; i < 2; i++) {
    OK(pthread_mutex_unlock(&mutex));
    expect_exclusion(&mutex);
  }
}

static sem_t held;
static atomic_int unlocks;

static void *unlock_each_time(void *rounds) {
  for (long i = 0; i < (long)rounds; i++) {
    OK(sem_wait(&held));
    unlocks++;
    OK(pthread_mutex_unlock(&mutex));
  }
  return NULL;
}

CASE(a_holder_can_wait_for_another_thread_to_unlock, ANY_POLICY) {
  long rounds = waiters_spin() ? 10 : 300;
  OK(sem_init(&held, 0, 0));
  pthread_t helper = start(unlock_each_time, (void *)rounds);
  for (int i = 0; i < rounds; i++) {
    OK(pthread_mutex_lock(&mutex));
    EQUAL(unlocks, i);
    OK(sem_post(&held));
  }
  finish(helper);
  expect_exclusion(&mutex);
}

CASE(a_mutex_stays_held_when_its_holder_exits, ANY_POLICY) {
  for (int i = 0; i < 3; i++) {
    OK(in_thread(try_lock, &mutex));
    EQUAL(in_thread(try_lock, &mutex), EBUSY);
    OK(pthread_mutex_unlock(&mutex));
    expect_exclusion(&mutex);
  }
}

CASE(a_copy_is_a_mutex_of_its_own, ANY_POLICY) {
  expect_exclusion(&mutex);
  pthread_mutex_t copy;
  memcpy(&copy, &mutex, sizeof copy);
  OK(pthread_mutex_lock(&mutex));
  expect_exclusion(&copy);
  EQUAL(pthread_mutex_trylock(&mutex), EBUSY);
  OK(pthread_mutex_unlock(&mutex));
  memcpy(&mutex, &copy, sizeof copy);
  expect_exclusion(&mutex);
}

CASE(a_mutex_can_move_even_while_held, 0) {
  pthread_mutex_t *old = shared_page();
  OK(pthread_mutex_lock(old));
  memcpy(&mutex, old, sizeof mutex);
  OK(munmap(old, 4096));
  EQUAL(in_thread(try_lock, &mutex), EBUSY);
  OK(pthread_mutex_unlock(&mutex));
  expect_exclusion(&mutex);
}

/* As when a structure is saved to a file by one run and loaded by the next. */
CASE(the_bytes_that_glibc_ignores_may_hold_anything, 0) {
  memset(&mutex.__data.__list, 0x5a, sizeof mutex.__data.__list);
  expect_exclusion(&mutex);
}

CASE(init_resets_a_held_mutex, 0) {
  for (int i = 0; i < 3; i++) {
    OK(pthread_mutex_lock(&mutex));
    OK(pthread_mutex_init(&mutex, NULL));
  }
  expect_exclusion(&mutex);
}

static atomic_int interruptions;

static void try_from_handler(int signal) {
  (void)signal;
  if (pthread_mutex_trylock(&mutex) == 0) OK(pthread_mutex_unlock(&mutex));
  interruptions++;
}

CASE(a_signal_handler_can_try_the_mutex_that_it_interrupted, NOT_EMULATED) {
  lock_and_unlock(&mutex);
  handle(SIGALRM, try_from_handler, SA_RESTART);
  OK(setitimer(ITIMER_REAL, &(struct itimerval){{0, 60}, {0, 60}}, NULL));
  while (interruptions < 500) lock_and_unlock(&mutex);
  OK(setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL));
  expect_exclusion(&mutex);
}

CASE(a_handler_can_try_a_mutex_during_its_first_use, NOT_EMULATED) {
  sigset_t alarm;
  OK(sigemptyset(&alarm) || sigaddset(&alarm, SIGALRM));
  handle(SIGALRM, try_from_handler, SA_RESTART);
  OK(setitimer(ITIMER_REAL, &(struct itimerval){{0, 100}, {0, 100}}, NULL));
  while (interruptions < 1000) {
    OK(sigprocmask(SIG_BLOCK, &alarm, NULL));
    OK(pthread_mutex_destroy(&mutex) || pthread_mutex_init(&mutex, NULL));
    OK(sigprocmask(SIG_UNBLOCK, &alarm, NULL));
    lock_and_unlock(&mutex);
  }
}

static void *lock_often(void *unused) {
  for (int i = 0; i < 1000; i++) lock_and_unlock(&mutex);
  return unused;
}

CASE(a_busy_call_site_notices_a_new_type_at_the_same_address, 0) {
  static const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_NORMAL,
                              PTHREAD_MUTEX_ERRORCHECK};
  for (size_t i = 0; i < LENGTH(types); i++) {
    init_mutex(&mutex, types[i]);
    lock_often(NULL);
    in_thread(lock_often, NULL);
    OK(pthread_mutex_destroy(&mutex));
  }
}

CASE(a_busy_call_site_notices_that_its_mutex_is_destroyed, 0) {
  for (volatile int i = 0; i < 2000; i++) {
    if (i == 1500) OK(pthread_mutex_destroy(&mutex));
    EQUAL(pthread_mutex_lock(&mutex), i < 1500 ? 0 : EINVAL);
    EQUAL(pthread_mutex_unlock(&mutex), i < 1500 ? 0 : EINVAL);
  }
}
