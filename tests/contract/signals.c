/* Signal handlers that interrupt the library, or stop a thread inside it. */
#include <sys/time.h>

#include "contract.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static sem_t stopped;
static atomic_bool resumed;

static void post(int signal) { OK(!signal || sem_post(&stopped)); }

CASE(a_handler_may_post_during_a_childs_first_call, NOT_EMULATED) {
  OK(sem_init(&stopped, 0, 0));
  handle(SIGALRM, post, SA_RESTART);
  for (int i = 1; i <= 60; i++) {
    pid_t child = fork();
    if (child == 0) {
      OK(setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = i}, NULL));
      _exit(!!lock_and_unlock(&mutex));
    }
    child_succeeds(child);
  }
}

/* As a garbage collector stops the world. */
static void stop_until_resumed(int signal) {
  post(signal);
  while (!resumed) usleep(100);
}

static _Atomic pid_t waiter_tid;

static void *announce_and_lock(void *unused) {
  waiter_tid = gettid();
  lock_and_unlock(&mutex);
  return unused;
}

CASE(a_stopped_waiter_does_not_block_a_trylock, NOT_EMULATED) {
  OK(sem_init(&stopped, 0, 0));
  handle(SIGUSR1, stop_until_resumed, 0);
  OK(pthread_mutex_lock(&mutex));
  pthread_t waiter = start(announce_and_lock, NULL);
  await_sleep(&waiter_tid);
  OK(pthread_kill(waiter, SIGUSR1));
  OK(sem_wait(&stopped));
  OK(pthread_mutex_unlock(&mutex));
  if (pthread_mutex_trylock(&mutex) == 0)
    OK(pthread_mutex_unlock(&mutex)); /* a fair lock refuses */
  resumed = true;
  finish(waiter);
  expect_exclusion(&mutex);
}

static void lock_fresh_mutexes(int count) {
  pthread_mutex_t fresh[count];
  memset(fresh, 0, sizeof fresh);
  for (int i = 0; i < count; i++) lock_and_unlock(&fresh[i]);
}

static atomic_bool done;

static void *churn(void *unused) {
  while (!done) lock_fresh_mutexes(50);
  return unused;
}

static void stop_once(int signal) {
  stop_until_resumed(signal);
  resumed = false;
}

CASE(a_stopped_thread_does_not_hold_up_other_mutexes, NOT_EMULATED) {
  OK(sem_init(&stopped, 0, 0));
  handle(SIGUSR1, stop_once, 0);
  pthread_t churner = start(churn, NULL);
  for (int i = 0; i < 8; i++) {
    usleep(500);
    OK(pthread_kill(churner, SIGUSR1));
    OK(sem_wait(&stopped));
    lock_fresh_mutexes(1000);
    for (resumed = true; resumed;) usleep(100);
  }
  done = true;
  finish(churner);
}

static void *churn_until_the_alarm(void *us) {
  sigset_t none;
  OK(sigemptyset(&none) || pthread_sigmask(SIG_SETMASK, &none, NULL));
  OK(setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = *(int *)us}, NULL));
  return churn(NULL);
}

static void lock_beside_a_thread_stopped_after(int us) {
  pthread_t churner = start(churn_until_the_alarm, &us);
  OK(sem_wait(&stopped));
  lock_fresh_mutexes(3);
  done = resumed = true;
  finish(churner);
}

/* A process's first lock call sets up what all the others need. */
CASE(a_thread_stopped_in_the_first_lock_call_holds_nobody_up, NOT_EMULATED) {
  sigset_t alarm;
  OK(sigemptyset(&alarm) || sigaddset(&alarm, SIGALRM) || sigprocmask(SIG_BLOCK, &alarm, NULL));
  handle(SIGALRM, stop_until_resumed, 0);
  for (int us = 1; us < 1000; us += 1 + us / 8) {
    pid_t child = fork();
    if (child == 0) {
      OK(sem_init(&stopped, 0, 0));
      lock_beside_a_thread_stopped_after(us);
      _exit(0);
    }
    child_succeeds(child);
  }
}
