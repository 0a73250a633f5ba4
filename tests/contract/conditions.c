/* Condition variables, and C11's mutexes and conditions. */
#include <threads.h>

#include "contract.h"

static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static int turn, players, waiting;
static atomic_int next_player;
static int (*wake)(pthread_cond_t *);

static int rounds(void) { return waiters_spin() ? 5 : 100; }

static void *take_turns(void *unused) {
  int me = next_player++;
  for (int i = 0; i < rounds(); i++) {
    OK(pthread_mutex_lock(&mutex));
    while (turn % players != me) OK(pthread_cond_wait(&cond, &mutex));
    turn++;
    if (i % 2) OK(wake(&cond));
    OK(pthread_mutex_unlock(&mutex));
    if (i % 2 == 0) OK(wake(&cond));
  }
  return unused;
}

static void play(int count, int (*wake_how)(pthread_cond_t *)) {
  turn = 0;
  next_player = 0;
  players = count;
  wake = wake_how;
  in_threads(count, take_turns, NULL);
  EQUAL(turn, count * rounds());
}

CASE(signal_and_broadcast_lose_no_wake_up, ANY_POLICY) {
  play(2, pthread_cond_signal);
  play(4, pthread_cond_broadcast);
}

static void init_cond(clockid_t clock, int sharing) {
  pthread_condattr_t attributes;
  OK(pthread_condattr_init(&attributes));
  OK(pthread_condattr_setclock(&attributes, clock));
  OK(pthread_condattr_setpshared(&attributes, sharing));
  OK(pthread_cond_init(&cond, &attributes));
}

CASE(timed_waits_use_the_right_clock, 0) {
  const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC};
  OK(pthread_mutex_lock(&mutex));
  for (int i = 0; i < 4; i++) {
    clockid_t own = clocks[i % 2], other = clocks[!(i % 2)];
    init_cond(own, i / 2 ? PTHREAD_PROCESS_SHARED : PTHREAD_PROCESS_PRIVATE);
    struct timespec at = in_us(own, 2000);
    EQUAL(pthread_cond_timedwait(&cond, &mutex, &at), ETIMEDOUT);
    TRUE(has_passed(own, at));
    at = in_us(other, 2000);
    EQUAL(pthread_cond_clockwait(&cond, &mutex, other, &at), ETIMEDOUT);
    TRUE(has_passed(other, at));
    EQUAL(pthread_cond_timedwait(&cond, &mutex, &(struct timespec){-5, 0}), ETIMEDOUT);
    EQUAL(pthread_cond_timedwait(&cond, &mutex, &(struct timespec){0, -1}), EINVAL);
    EQUAL(pthread_cond_clockwait(&cond, &mutex, CLOCK_BOOTTIME, &at), EINVAL);
    OK(pthread_cond_destroy(&cond));
  }
  OK(pthread_mutex_unlock(&mutex));
}

static void *try_while_waiting(void *unused) {
  EQUAL(pthread_mutex_trylock(&mutex), EBUSY);
  return unused;
}

CASE(a_wait_needs_the_mutex_and_drops_one_level_of_it, 0) {
  EQUAL(pthread_cond_wait(&cond, &mutex), EPERM);
  init_mutex(&mutex, PTHREAD_MUTEX_RECURSIVE);
  OK(pthread_mutex_lock(&mutex));
  OK(pthread_mutex_lock(&mutex));
  pthread_t other = start(try_while_waiting, NULL);
  struct timespec at = in_us(CLOCK_REALTIME, 5000);
  EQUAL(pthread_cond_timedwait(&cond, &mutex, &at), ETIMEDOUT);
  finish(other);
  OK(pthread_mutex_unlock(&mutex));
  OK(pthread_mutex_unlock(&mutex));
  EQUAL(pthread_mutex_unlock(&mutex), EPERM);
}

/* An error-checking mutex refuses this unless the handler holds it. */
static void unlock_on_cancel(void *unused) {
  (void)unused;
  OK(pthread_mutex_unlock(&mutex));
}

static void *await_turn(void *on) {
  OK(pthread_mutex_lock(&mutex));
  pthread_cleanup_push(unlock_on_cancel, NULL);
  waiting++;
  while (!turn) OK(pthread_cond_wait(on, &mutex));
  pthread_cleanup_pop(true);
  return NULL;
}

/* Returns with the mutex held. */
static void start_waiters(pthread_t *threads, int count, pthread_cond_t *on) {
  turn = waiting = 0;
  for (int i = 0; i < count; i++) threads[i] = start(await_turn, on);
  OK(pthread_mutex_lock(&mutex));
  while (waiting < count) {
    OK(pthread_mutex_unlock(&mutex));
    usleep(20);
    OK(pthread_mutex_lock(&mutex));
  }
}

static void cancel_a_waiter(void) {
  pthread_t waiter;
  start_waiters(&waiter, 1, &cond);
  OK(pthread_cancel(waiter));
  OK(pthread_mutex_unlock(&mutex));
  TRUE(finish(waiter) == PTHREAD_CANCELED);
}

CASE(a_cancelled_waiter_holds_the_mutex_in_its_handler, ANY_POLICY) {
  for (int i = 0; i < 10; i++) cancel_a_waiter();
  OK(pthread_cond_destroy(&cond));
  OK(pthread_mutex_destroy(&mutex));
}

CASE(a_cancelled_waiter_does_not_swallow_a_signal, 0) {
  for (int i = 0; i < 40; i++) {
    pthread_t waiters[2];
    start_waiters(waiters, 2, &cond);
    turn = 1;
    OK(pthread_cancel(waiters[0]));
    OK(pthread_cond_signal(&cond));
    OK(pthread_mutex_unlock(&mutex));
    /* The first may instead take the signal and return before the cancellation acts. */
    if (finish(waiters[0]) != PTHREAD_CANCELED) OK(pthread_cond_signal(&cond));
    finish(waiters[1]);
  }
}

CASE(a_condition_may_be_unmapped_right_after_a_broadcast, 0) {
  for (int i = 0; i < 30; i++) {
    pthread_t waiters[3];
    pthread_cond_t *doomed = shared_page();
    start_waiters(waiters, 3, doomed);
    turn = 1;
    OK(pthread_cond_broadcast(doomed));
    OK(pthread_cond_destroy(doomed));
    OK(munmap(doomed, 4096));
    OK(pthread_mutex_unlock(&mutex));
    for (int j = 0; j < 3; j++) finish(waiters[j]);
  }
}

CASE(a_mutex_in_a_wait_cannot_be_destroyed, 0) {
  pthread_t waiter;
  start_waiters(&waiter, 1, &cond);
  turn = 1;
  OK(pthread_mutex_unlock(&mutex));
  EQUAL(pthread_mutex_destroy(&mutex), EBUSY);
  OK(pthread_cond_signal(&cond));
  finish(waiter);
  OK(pthread_mutex_destroy(&mutex));
}

CASE(a_private_condition_works_with_a_mutex_that_stays_with_glibc, 0) {
  pthread_mutexattr_t attributes;
  OK(pthread_mutexattr_init(&attributes));
  OK(pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK));
  OK(pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
  OK(pthread_mutex_init(&mutex, &attributes));
  play(3, pthread_cond_broadcast);
  cancel_a_waiter();
  OK(pthread_mutex_destroy(&mutex));
}

CASE(a_shared_condition_works_with_a_private_mutex, 0) {
  init_cond(CLOCK_REALTIME, PTHREAD_PROCESS_SHARED);
  play(2, pthread_cond_signal);
  cancel_a_waiter();
  OK(pthread_mutex_destroy(&mutex));
}

#ifdef __x86_64__
int old_cond_wait(pthread_cond_t *, pthread_mutex_t *);
int old_cond_signal(pthread_cond_t *);
__asm__(".symver old_cond_wait, pthread_cond_wait@GLIBC_2.2.5");
__asm__(".symver old_cond_signal, pthread_cond_signal@GLIBC_2.2.5");

static void *signal_the_old_way(void *unused) {
  OK(pthread_mutex_lock(&mutex));
  turn = 1;
  OK(old_cond_signal(&cond));
  OK(pthread_mutex_unlock(&mutex));
  return unused;
}

CASE(the_first_version_of_the_calls_works, 0) {
  OK(pthread_mutex_lock(&mutex));
  pthread_t other = start(signal_the_old_way, NULL);
  while (!turn) OK(old_cond_wait(&cond, &mutex));
  OK(pthread_mutex_unlock(&mutex));
  finish(other);
}
#endif

static mtx_t c11_mutex;
static cnd_t c11_cond;

static int take_c11_turns(void *me) {
  EQUAL(mtx_lock(&c11_mutex), thrd_success);
  for (int i = 0; i < 100; i++, turn++) {
    while (turn % 2 != (long)me) EQUAL(cnd_wait(&c11_cond, &c11_mutex), thrd_success);
    EQUAL(i % 2 ? cnd_signal(&c11_cond) : cnd_broadcast(&c11_cond), thrd_success);
  }
  return mtx_unlock(&c11_mutex);
}

CASE(c11_threads_work, 0) {
  thrd_t other;
  EQUAL(mtx_init(&c11_mutex, mtx_timed), thrd_success);
  EQUAL(cnd_init(&c11_cond), thrd_success);
  EQUAL(thrd_create(&other, take_c11_turns, (void *)1), thrd_success);
  EQUAL(take_c11_turns(NULL), thrd_success);
  EQUAL(thrd_join(other, NULL), thrd_success);
  EQUAL(turn, 200);
  struct timespec at = in_us(CLOCK_REALTIME, 1000);
  EQUAL(mtx_trylock(&c11_mutex), thrd_success);
  EQUAL(mtx_trylock(&c11_mutex), thrd_busy);
  EQUAL(mtx_timedlock(&c11_mutex, &at), thrd_timedout);
  EQUAL(cnd_timedwait(&c11_cond, &c11_mutex, &at), thrd_timedout);
  EQUAL(mtx_unlock(&c11_mutex), thrd_success);
  mtx_destroy(&c11_mutex);
  cnd_destroy(&c11_cond);
  EQUAL(mtx_init(&c11_mutex, mtx_plain | mtx_recursive), thrd_success);
  EQUAL(mtx_unlock(&c11_mutex), thrd_error);
  for (int i = 0; i < 2; i++) EQUAL(mtx_trylock(&c11_mutex), thrd_success);
}
