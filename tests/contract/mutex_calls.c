/* The mutex calls, used as POSIX intends. */
#include "contract.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

CASE(every_type_excludes, ANY_POLICY) {
  const int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_ERRORCHECK,
                       PTHREAD_MUTEX_ADAPTIVE_NP};
  for (size_t i = 0; i < LENGTH(types); i++) {
    init_mutex(&mutex, types[i]);
    expect_exclusion(&mutex);
    OK(pthread_mutex_destroy(&mutex));
  }
}

static volatile long racing_count;
static atomic_long racing_turns;

static void *race(void *until) {
  long turns = 0;
  for (; turns % 64 || !has_passed(CLOCK_MONOTONIC, *(struct timespec *)until); turns++) {
    OK(pthread_mutex_lock(&mutex));
    racing_count++;
    OK(pthread_mutex_unlock(&mutex));
  }
  racing_turns += turns;
  return NULL;
}

/* Two threads at full speed are what exposes a missing fence. */
CASE(a_tight_race_loses_no_update, ANY_POLICY) {
  struct timespec until = in_us(CLOCK_MONOTONIC, 60000);
  in_threads(2, race, &until);
  EQUAL(racing_count, racing_turns);
}

CASE(a_static_recursive_mutex_counts_its_depth, ANY_POLICY) {
  lock_and_unlock(&mutex);
  mutex = (pthread_mutex_t)PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  OK(pthread_mutex_lock(&mutex));
  OK(pthread_mutex_trylock(&mutex));
  OK(pthread_mutex_timedlock(&mutex, &(struct timespec){0}));
  EQUAL(in_thread(unlock, &mutex), EPERM);
  for (int depth = 3; depth; depth--) {
    EQUAL(in_thread(try_lock, &mutex), EBUSY);
    OK(pthread_mutex_unlock(&mutex));
  }
  EQUAL(pthread_mutex_unlock(&mutex), EPERM);
  OK(pthread_mutex_lock(&mutex));
  mutex.__data.__count = ~0U;
  EQUAL(pthread_mutex_lock(&mutex), EAGAIN);
}

CASE(a_static_error_checking_mutex_reports_misuse, ANY_POLICY) {
  mutex = (pthread_mutex_t)PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
  EQUAL(pthread_mutex_unlock(&mutex), EPERM);
  OK(pthread_mutex_lock(&mutex));
  EQUAL(pthread_mutex_lock(&mutex), EDEADLK);
  EQUAL(pthread_mutex_timedlock(&mutex, &(struct timespec){0}), EDEADLK);
  EQUAL(pthread_mutex_trylock(&mutex), EBUSY);
  EQUAL(in_thread(unlock, &mutex), EPERM);
  OK(pthread_mutex_unlock(&mutex));
  mutex = (pthread_mutex_t)PTHREAD_ADAPTIVE_MUTEX_INITIALIZER_NP;
  expect_exclusion(&mutex);
}

CASE(destroy_refuses_a_held_mutex_and_ends_a_free_one, 0) {
  int ceiling;
  OK(pthread_mutex_lock(&mutex));
  EQUAL(pthread_mutex_destroy(&mutex), EBUSY);
  EQUAL(pthread_mutex_consistent(&mutex), EINVAL);
  EQUAL(pthread_mutex_getprioceiling(&mutex, &ceiling), EINVAL);
  EQUAL(pthread_mutex_setprioceiling(&mutex, 1, &ceiling), EINVAL);
  OK(pthread_mutex_unlock(&mutex));
  OK(pthread_mutex_destroy(&mutex));
  EQUAL(pthread_mutex_lock(&mutex), EINVAL);
  EQUAL(pthread_mutex_trylock(&mutex), EINVAL);
  EQUAL(pthread_mutex_unlock(&mutex), EINVAL);
  OK(pthread_mutex_destroy(&mutex));
}

static atomic_int arrivals, winners;

static void meet(int *meetings) {
  ++*meetings;
  arrivals++;
  for (int polls = 0; arrivals < 2 * *meetings; polls++)
    if (polls > 2000) usleep(1);
}

static void *duel(void *unused) {
  int meetings = 0;
  for (int round = 1; round <= 500; round++) {
    meet(&meetings);
    bool won = pthread_mutex_trylock(&mutex) == 0;
    winners += won;
    meet(&meetings);
    EQUAL(winners, round);
    if (won) OK(pthread_mutex_unlock(&mutex));
  }
  return unused;
}

CASE(exactly_one_of_two_trylocks_wins, ANY_POLICY) { in_threads(2, duel, NULL); }

static void *time_out(void *unused) {
  struct timespec at = in_us(CLOCK_REALTIME, 6000);
  EQUAL(pthread_mutex_timedlock(&mutex, &at), ETIMEDOUT);
  TRUE(has_passed(CLOCK_REALTIME, at));
  at = in_us(CLOCK_MONOTONIC, 6000);
  EQUAL(pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, &at), ETIMEDOUT);
  TRUE(has_passed(CLOCK_MONOTONIC, at));
  EQUAL(pthread_mutex_timedlock(&mutex, &(struct timespec){1, 1000000000}), EINVAL);
  EQUAL(pthread_mutex_timedlock(&mutex, &(struct timespec){-1, 0}), ETIMEDOUT);
  return unused;
}

static void *lock_in_good_time(void *unused) {
  struct timespec at = in_us(CLOCK_MONOTONIC, 100000000);
  OK(pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, &at));
  OK(pthread_mutex_unlock(&mutex));
  return unused;
}

CASE(timed_locks_give_up_without_stranding_others, ANY_POLICY) {
  EQUAL(pthread_mutex_clocklock(&mutex, CLOCK_PROCESS_CPUTIME_ID, &(struct timespec){0}), EINVAL);
  OK(pthread_mutex_timedlock(&mutex, &(struct timespec){0, -1}));
  pthread_t first = start(time_out, NULL), untimed = start(lock_and_unlock, &mutex);
  pthread_t second = start(time_out, NULL), timed = start(lock_in_good_time, NULL);
  finish(first);
  finish(second);
  time_out(NULL); /* the holder itself */
  OK(pthread_mutex_unlock(&mutex));
  finish(untimed);
  finish(timed);
  expect_exclusion(&mutex);
}

static void *lock_every_way(void *unused) {
  for (int i = 0; i < (waiters_spin() ? 6 : 300); i++) {
    struct timespec at = in_us(CLOCK_REALTIME, i % 50);
    int error = i % 3 == 0   ? pthread_mutex_lock(&mutex)
                : i % 3 == 1 ? pthread_mutex_trylock(&mutex)
                             : pthread_mutex_timedlock(&mutex, &at);
    if (error) continue;
    EQUAL(++racing_count, 1);
    if (i % 16 == 0) usleep(20);
    EQUAL(--racing_count, 0);
    OK(pthread_mutex_unlock(&mutex));
  }
  return unused;
}

CASE(giving_up_mixes_with_waiting, ANY_POLICY) {
  in_threads(6, lock_every_way, NULL);
  OK(pthread_mutex_trylock(&mutex));
}

static _Atomic pid_t waiter_tid;

static void *wait_with_errno_and_cancel_pending(void *unused) {
  OK(pthread_cancel(pthread_self()));
  waiter_tid = gettid();
  errno = EDOM;
  lock_and_unlock(&mutex);
  EQUAL(errno, EDOM);
  return unused;
}

static void ignore_signal(int signal) { (void)signal; }

CASE(waiting_keeps_errno_and_ignores_signals_and_cancellation, 0) {
  handle(SIGUSR1, ignore_signal, 0);
  OK(pthread_mutex_lock(&mutex));
  pthread_t waiter = start(wait_with_errno_and_cancel_pending, &mutex);
  await_sleep(&waiter_tid);
  OK(pthread_kill(waiter, SIGUSR1));
  await_sleep(&waiter_tid);
  OK(pthread_mutex_unlock(&mutex));
  TRUE(finish(waiter) == &mutex);
}

static long times_scheduled(void) {
  struct rusage usage;
  OK(getrusage(RUSAGE_SELF, &usage));
  return usage.ru_nvcsw;
}

static void *announce_and_lock(void *tid) {
  *(_Atomic pid_t *)tid = gettid();
  return lock_and_unlock(&mutex);
}

CASE(a_long_wait_sleeps_and_shows_the_owner, NOT_EMULATED) {
  pthread_t waiters[6];
  _Atomic pid_t tids[LENGTH(waiters)] = {0};
  OK(pthread_mutex_lock(&mutex));
  for (size_t i = 0; i < LENGTH(waiters); i++) waiters[i] = start(announce_and_lock, &tids[i]);
  for (size_t i = 0; i < LENGTH(waiters); i++) await_sleep(&tids[i]);
  long before = times_scheduled();
  usleep(150000);
  TRUE(times_scheduled() - before < 25); /* polling every 5 ms would be 180 */
  EQUAL(mutex.__data.__owner, gettid());
  OK(pthread_mutex_unlock(&mutex));
  for (size_t i = 0; i < LENGTH(waiters); i++) finish(waiters[i]);
}
