/* Objects that only glibc and the kernel can provide. */
#include <fcntl.h>

#include "contract.h"

static void init_with(pthread_mutex_t *mutex, int (*set)(pthread_mutexattr_t *, int), int value) {
  pthread_mutexattr_t attributes;
  OK(pthread_mutexattr_init(&attributes));
  OK(set(&attributes, value));
  OK(pthread_mutex_init(mutex, &attributes));
}

CASE(shared_objects_work_between_processes, 0) {
  struct {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    sem_t finished;
    int turn;
  } *page = shared_page();
  pthread_condattr_t attributes;
  OK(pthread_condattr_init(&attributes));
  OK(pthread_condattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
  OK(pthread_cond_init(&page->cond, &attributes));
  init_with(&page->mutex, pthread_mutexattr_setpshared, PTHREAD_PROCESS_SHARED);
  OK(sem_init(&page->finished, true, 0));
  pid_t child = fork();
  OK(pthread_mutex_lock(&page->mutex));
  for (int i = 0; i < 100; i++, page->turn++) {
    while (page->turn % 2 != !child) OK(pthread_cond_wait(&page->cond, &page->mutex));
    OK(pthread_cond_signal(&page->cond));
  }
  OK(pthread_mutex_unlock(&page->mutex));
  if (!child) _exit(sem_post(&page->finished));
  OK(sem_wait(&page->finished));
  EQUAL(page->turn, 200);
  child_succeeds(child);
}

CASE(a_robust_mutex_reports_its_dead_owner, NOT_EMULATED) {
  pthread_mutex_t mutex;
  init_with(&mutex, pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST);
  OK(in_thread(try_lock, &mutex));
  EQUAL(pthread_mutex_lock(&mutex), EOWNERDEAD);
  OK(pthread_mutex_consistent(&mutex));
  OK(pthread_mutex_unlock(&mutex));
  expect_exclusion(&mutex);
  OK(in_thread(try_lock, &mutex));
  EQUAL(pthread_mutex_lock(&mutex), EOWNERDEAD);
  OK(pthread_mutex_unlock(&mutex));
  for (int i = 0; i < 2; i++) EQUAL(pthread_mutex_lock(&mutex), ENOTRECOVERABLE);
}

CASE(priority_protocols_work, NOT_EMULATED) {
  pthread_mutex_t mutex;
  int ceiling;
  init_with(&mutex, pthread_mutexattr_setprotocol, PTHREAD_PRIO_INHERIT);
  expect_exclusion(&mutex);
  OK(pthread_mutex_destroy(&mutex));
  init_with(&mutex, pthread_mutexattr_setprotocol, PTHREAD_PRIO_PROTECT);
  OK(pthread_mutex_setprioceiling(&mutex, 7, &ceiling));
  OK(pthread_mutex_getprioceiling(&mutex, &ceiling));
  EQUAL(ceiling, 7);
}

CASE(a_named_semaphore_works_between_processes, 0) {
  char name[40];
  snprintf(name, sizeof name, "/swaplock-test-%d", getpid());
  sem_t *semaphore = sem_open(name, O_CREAT | O_EXCL, 0600, 0);
  TRUE(semaphore != SEM_FAILED);
  OK(sem_unlink(name));
  pid_t child = fork();
  if (child == 0) {
    usleep(3000);
    _exit(sem_post(semaphore));
  }
  OK(sem_wait(semaphore));
  OK(sem_close(semaphore));
  child_succeeds(child);
}
