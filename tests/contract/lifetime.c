/* Mutexes and threads that come and go in great numbers. */
#include <limits.h>

#include "contract.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

CASE(one_thread_holds_many_and_releases_them_in_any_order, 0) {
  enum { MANY = 10007 };
  pthread_mutex_t *many = calloc(MANY, sizeof *many);
  for (long i = 0; i < MANY; i++) OK(pthread_mutex_lock(&many[i]));
  pthread_t waiter = start(lock_and_unlock, &many[MANY / 3]);
  for (long i = 0; i < MANY; i++) OK(pthread_mutex_unlock(&many[i * 97 % MANY]));
  finish(waiter);
  free(many);
}

enum { DOOMED = 1000 };
static struct doomed {
  pthread_mutex_t mutex;
  int references;
} * doomed[DOOMED];
static atomic_int steps;

static void *drop_references(void *unused) {
  for (int i = 0; i < DOOMED; i++) {
    steps++;
    for (int polls = 0; steps < 2 * i + 2; polls++)
      if (polls > 20000) usleep(1);
    OK(pthread_mutex_lock(&doomed[i]->mutex));
    bool last = --doomed[i]->references == 0;
    OK(pthread_mutex_unlock(&doomed[i]->mutex));
    if (last) OK(munmap(doomed[i], sizeof **doomed));
  }
  return unused;
}

CASE(the_next_owner_may_unmap_the_mutex_at_once, 0) {
  for (int i = 0; i < DOOMED; i++) {
    doomed[i] =
        mmap(NULL, sizeof **doomed, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    doomed[i]->references = 2;
  }
  in_threads(2, drop_references, NULL);
}

/* A leak of 64 bytes a mutex would be 8 MB in each of the next two. */
enum { SHORT_LIVED = 130000, MOST_GROWTH = 5 << 20 };

CASE(mutexes_freed_without_destroy_do_not_add_up, NOT_EMULATED) {
  pthread_mutex_t *live[100] = {0};
  long before = resident_bytes();
  for (size_t i = 0; i < SHORT_LIVED; i++) {
    free(live[i % LENGTH(live)]);
    lock_and_unlock(live[i % LENGTH(live)] = calloc(1, sizeof mutex));
  }
  TRUE(resident_bytes() - before < MOST_GROWTH);
}

CASE(nor_do_they_when_no_address_comes_back, NOT_EMULATED) {
  enum { PER_REGION = 1024, REGION = PER_REGION * sizeof mutex * 8 };
  char *space = mmap(NULL, (size_t)SHORT_LIVED / PER_REGION * REGION, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  long before = resident_bytes();
  for (long region = 0; region < SHORT_LIVED / PER_REGION; region++, space += REGION) {
    for (int i = 0; i < PER_REGION; i++) lock_and_unlock((pthread_mutex_t *)space + i);
    OK(region % 2 ? munmap(space, REGION) : madvise(space, REGION, MADV_DONTNEED));
  }
  TRUE(resident_bytes() - before < MOST_GROWTH);
}

enum { MILLION = 1000000 };

static void *lock_a_million(void *mutexes) {
  for (long i = 0; i < MILLION; i++) lock_and_unlock((pthread_mutex_t *)mutexes + i);
  return NULL;
}

CASE(a_million_mutexes_cost_at_most_512_bytes_each, ON_REQUEST) {
  pthread_mutex_t *mutexes = malloc(MILLION * sizeof *mutexes);
  for (long i = 0; i < MILLION; i++) OK(pthread_mutex_init(&mutexes[i], NULL));
  long before = resident_bytes();
  lock_a_million(mutexes);
  in_thread(lock_a_million, mutexes);
  long each = (resident_bytes() - before) / MILLION;
  printf("%ld bytes each\n", each);
  TRUE(each <= 512);
  free(mutexes);
}

static pthread_key_t key;

static void lock_while_exiting(void *value) {
  lock_and_unlock(&mutex);
  OK(pthread_setspecific(key, value)); /* so that it runs in every round of destructors */
}

static void *set_key(void *unused) {
  OK(pthread_setspecific(key, &key));
  return unused;
}

CASE(short_threads_may_lock_until_their_last_moment, NOT_EMULATED) {
  OK(pthread_key_create(&key, lock_while_exiting));
  in_threads(4, set_key, NULL);
  long before = resident_bytes();
  for (int i = 0; i < 400; i++) in_threads(4, set_key, NULL);
  /* A recording keeps each thread, and its waits. */
  TRUE(resident_bytes() - before < (getenv("SWAPLOCK_RECORD") ? 3 : 1) << 20);
  expect_exclusion(&mutex);
}

static pthread_t start_on_smallest_stack(void *(*body)(void *)) {
  pthread_attr_t attributes;
  pthread_t thread;
  OK(pthread_attr_init(&attributes));
  OK(pthread_attr_setstacksize(&attributes, PTHREAD_STACK_MIN));
  OK(pthread_create(&thread, &attributes, body, NULL));
  return thread;
}

static atomic_int started;
static int served;

static void *count_once(void *unused) {
  started++;
  OK(pthread_mutex_lock(&mutex));
  served++;
  OK(pthread_mutex_unlock(&mutex));
  return unused;
}

CASE(five_hundred_threads_wait_at_once, 0) {
  pthread_t waiters[500];
  OK(pthread_mutex_lock(&mutex));
  for (size_t i = 0; i < LENGTH(waiters); i++) waiters[i] = start_on_smallest_stack(count_once);
  while (started < (int)LENGTH(waiters)) usleep(1000);
  OK(pthread_mutex_unlock(&mutex));
  for (size_t i = 0; i < LENGTH(waiters); i++) finish(waiters[i]);
  EQUAL(served, LENGTH(waiters));
}

static void *use_half_the_stack_and_wait(void *unused) {
  volatile char half[6000];
  half[0] = half[sizeof half - 1] = 1;
  pthread_cond_t never = PTHREAD_COND_INITIALIZER;
  struct timespec at = in_us(CLOCK_REALTIME, 100);
  OK(pthread_mutex_lock(&mutex));
  EQUAL(pthread_cond_timedwait(&never, &mutex, &at), ETIMEDOUT);
  EQUAL(pthread_mutex_timedlock(&mutex, &at), ETIMEDOUT);
  return half[0] ? unused : NULL;
}

CASE(the_first_call_fits_the_smallest_stack, 0) {
  finish(start_on_smallest_stack(use_half_the_stack_and_wait));
}

static sem_t ticked;

static void on_timer(union sigval unused) {
  count_once(unused.sival_ptr);
  OK(sem_post(&ticked));
}

CASE(threads_that_glibc_starts_can_lock, NOT_EMULATED) {
  timer_t timer;
  OK(sem_init(&ticked, 0, 0));
  OK(timer_create(
      CLOCK_MONOTONIC,
      &(struct sigevent){.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer}, &timer));
  for (int i = 0; i < 20; i++) {
    OK(timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1000}, NULL));
    count_once(NULL);
    OK(sem_wait(&ticked));
  }
  EQUAL(served, 40);
}

CASE(the_process_ends_with_its_last_thread, 0) {
  expect_exclusion(&mutex);
  (void)start(count_once, NULL);
  pthread_exit(NULL);
}

/* For locks that need no state outside the mutex. */
CASE(locking_works_when_memory_has_run_out, ON_REQUEST) {
  enum { MANY = 50000 };
  pthread_mutex_t *many = calloc(MANY, sizeof *many);
  pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
  lock_and_unlock(&mutex);
  OK(setrlimit(RLIMIT_AS, &(struct rlimit){1, 1}));
  for (long i = 0; i < MANY; i++) lock_and_unlock(&many[i]);
  OK(pthread_mutex_lock(&mutex));
  EQUAL(pthread_cond_timedwait(&cond, &mutex, &(struct timespec){0}), ETIMEDOUT);
}
