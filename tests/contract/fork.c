/* A forked child has its parent's locks, but none of the threads that were waiting for them. */
#include <sys/syscall.h>

#include "contract.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static atomic_bool done;

static void *announce_and_lock(void *tid) {
  *(_Atomic pid_t *)tid = gettid();
  return lock_and_unlock(&mutex);
}

static void fork_with_waiters(pid_t (*fork_somehow)(void), void (*in_child)(void)) {
  pthread_t waiters[3];
  _Atomic pid_t tids[LENGTH(waiters)] = {0};
  OK(pthread_mutex_lock(&mutex));
  for (size_t i = 0; i < LENGTH(waiters); i++) waiters[i] = start(announce_and_lock, &tids[i]);
  for (size_t i = 0; i < LENGTH(waiters); i++) await_sleep(&tids[i]);
  usleep(8000); /* so that a waiter has asked for a hand-over, if the lock has such a thing */
  pid_t child = fork_somehow();
  if (child == 0) {
    EQUAL(pthread_mutex_trylock(&mutex), EBUSY);
    in_child();
    _exit(0);
  }
  OK(pthread_mutex_unlock(&mutex));
  for (size_t i = 0; i < LENGTH(waiters); i++) finish(waiters[i]);
  child_succeeds(child);
}

static void unlock_and_use(void) {
  OK(pthread_mutex_unlock(&mutex));
  for (int i = 0; i < 3; i++) lock_and_unlock(&mutex);
}

static void unlock_and_contend(void) {
  unlock_and_use();
  expect_exclusion(&mutex);
}

static void init_and_contend(void) {
  OK(pthread_mutex_init(&mutex, NULL));
  expect_exclusion(&mutex);
}

CASE(a_child_unlocks_what_others_waited_for, FORKS_THREADS) {
  fork_with_waiters(fork, unlock_and_use);
}
/* qemu-user cannot start threads in the child of a threaded process. */
CASE(a_child_and_its_own_threads_contend, NOT_EMULATED) {
  fork_with_waiters(fork, unlock_and_contend);
}
CASE(a_child_initialises_it_again, NOT_EMULATED) { fork_with_waiters(fork, init_and_contend); }

static pid_t raw_fork(void) { return (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0); }

CASE(a_fork_without_handlers_is_noticed, NOT_EMULATED) {
  fork_with_waiters(raw_fork, unlock_and_use);
}

static pid_t owner_shown(int type) {
  pthread_mutex_t fresh;
  init_mutex(&fresh, type);
  OK(pthread_mutex_lock(&fresh));
  pid_t owner = fresh.__data.__owner;
  OK(pthread_mutex_unlock(&fresh));
  return owner;
}

static void expect_owner(pid_t id) {
  EQUAL(owner_shown(PTHREAD_MUTEX_RECURSIVE), id);
  EQUAL(owner_shown(PTHREAD_MUTEX_ERRORCHECK), id);
  EQUAL(owner_shown(PTHREAD_MUTEX_NORMAL), id);
}

/* As Chromium does: it sees that glibc's copy of the thread id is stale, corrects it, and looks
 * again. */
CASE(an_owner_is_named_by_the_id_that_glibc_has, NOT_EMULATED) {
  pid_t parent = gettid();
  init_mutex(&mutex, PTHREAD_MUTEX_RECURSIVE);
  OK(pthread_mutex_lock(&mutex));
  pid_t child = raw_fork();
  if (child) {
    child_succeeds(child);
    return;
  }
  OK(pthread_mutex_unlock(&mutex));
  expect_owner(parent);
  pid_t *copy = (pid_t *)pthread_self(); // NOLINT(performance-no-int-to-ptr)
  while (*copy != parent) copy++;
  *(volatile pid_t *)copy = gettid();
  expect_owner(gettid());
  _exit(0);
}

CASE(siblings_take_turns_with_a_private_mutex_in_shared_memory, 0) {
  pthread_mutex_t *shared = shared_page();
  OK(pthread_mutex_init(shared, NULL));
  for (int i = 0; i < 6; i++) {
    pid_t child = fork();
    if (child == 0) {
      if (i % 2) lock_and_unlock(&mutex); /* so that they do not all number their locks alike */
      _exit(!!lock_and_unlock(shared));
    }
    child_succeeds(child);
    if (i == 3) lock_and_unlock(shared);
  }
  expect_exclusion(shared);
}

static void lock_mutex(void) { OK(pthread_mutex_lock(&mutex)); }
static void unlock_mutex(void) { OK(pthread_mutex_unlock(&mutex)); }

static sem_t semaphore;

static void *keep_busy(void *unused) {
  while (!done) {
    pthread_mutex_t fresh = PTHREAD_MUTEX_INITIALIZER;
    lock_and_unlock(&fresh);
    lock_and_unlock(&mutex);
    OK(sem_post(&semaphore));
    OK(sem_wait(&semaphore));
  }
  return unused;
}

CASE(fork_while_other_threads_lock, NOT_EMULATED | OTHER_PRIMITIVES) {
  OK(sem_init(&semaphore, 0, 1));
  OK(pthread_atfork(lock_mutex, unlock_mutex, unlock_mutex));
  pthread_t busy[] = {start(keep_busy, NULL), start(keep_busy, NULL)};
  for (int i = 0; i < 20; i++) {
    pid_t child = fork();
    if (child == 0) {
      pthread_mutex_t fresh = PTHREAD_MUTEX_INITIALIZER;
      lock_and_unlock(&mutex);
      lock_and_unlock(&fresh);
      OK(sem_wait(&semaphore));
      _exit(0);
    }
    child_succeeds(child);
  }
  done = true;
  for (size_t i = 0; i < LENGTH(busy); i++) finish(busy[i]);
}

static void *await_done(void *tid) {
  OK(pthread_mutex_lock(&mutex));
  *(_Atomic pid_t *)tid = gettid();
  while (!done) OK(pthread_cond_wait(&cond, &mutex));
  OK(pthread_mutex_unlock(&mutex));
  return NULL;
}

static void set_done(pthread_t waiter, int (*wake)(pthread_cond_t *)) {
  OK(pthread_mutex_lock(&mutex));
  done = true;
  OK(wake(&cond));
  OK(pthread_mutex_unlock(&mutex));
  finish(waiter);
}

CASE(a_child_reuses_a_condition_that_had_waiters, NOT_EMULATED) {
  _Atomic pid_t tid = 0;
  pthread_t waiter = start(await_done, &tid);
  await_sleep(&tid);
  pid_t child = fork();
  if (child == 0) {
    tid = 0;
    waiter = start(await_done, &tid);
    await_sleep(&tid);
  }
  set_done(waiter, pthread_cond_broadcast);
  if (child) child_succeeds(child);
}

CASE(a_child_does_not_own_its_parents_checked_mutex, 0) {
  init_mutex(&mutex, PTHREAD_MUTEX_ERRORCHECK);
  OK(pthread_mutex_lock(&mutex));
  pid_t child = fork();
  if (child == 0) _exit(pthread_mutex_unlock(&mutex) != EPERM);
  child_succeeds(child);
}
