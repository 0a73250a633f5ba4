/* Whose turn it is, under the locks that promise something about that. */
#include "contract.h"

enum { QUEUERS = 12, FIRST_CLAIM = 1 << 12 /* in the flags of locks/hybrid.c */ };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int served[QUEUERS], served_count;
static atomic_int seated;

static struct queuer {
  _Atomic pid_t tid;
  atomic_int place; /* from 1 */
} queuers[QUEUERS];

static void *queue_when_told(void *argument) {
  struct queuer *me = argument;
  lock_and_unlock(&mutex); /* takes a seat, where the lock has them */
  seated++;
  while (!me->place) usleep(200);
  struct timespec at = in_us(CLOCK_REALTIME, 100000000);
  me->tid = gettid();
  OK(me->place % 3 ? pthread_mutex_lock(&mutex) : pthread_mutex_timedlock(&mutex, &at));
  served[served_count++] = me->place;
  OK(pthread_mutex_unlock(&mutex));
  return NULL;
}

CASE(waiters_are_served_in_order_of_arrival, ON_REQUEST) {
  pthread_t threads[QUEUERS];
  for (int i = 0; i < QUEUERS; i++) threads[i] = start(queue_when_told, &queuers[i]);
  while (seated < QUEUERS) usleep(200);
  OK(pthread_mutex_lock(&mutex));
  for (int place = 1; place <= QUEUERS; place++) {
    struct queuer *next = &queuers[place * 5 % QUEUERS]; /* not the order of the seats */
    next->place = place;
    await_sleep(&next->tid);
  }
  OK(pthread_mutex_unlock(&mutex));
  lock_and_unlock(&mutex);
  EQUAL(served_count, QUEUERS); /* the releaser went to the back */
  for (int i = 0; i < QUEUERS; i++) EQUAL(served[i], i + 1);
  for (int i = 0; i < QUEUERS; i++) finish(threads[i]);
}

static atomic_int frozen;
static atomic_bool thawed;

static void freeze(int signal) {
  (void)signal;
  for (frozen++; !thawed;) usleep(5000);
}

static void *announce_and_lock(void *argument) {
  *(_Atomic pid_t *)argument = gettid();
  return lock_and_unlock(&mutex);
}

static void interrupt(int signal) { (void)signal; }

/* For hybrid. The first signal makes a waiter an heir, as a wake-up in vain would. The second
 * freezes it, once it has claimed the lock. */
static pthread_t start_frozen_claimant(void) {
  _Atomic pid_t tid = 0;
  handle(SIGUSR1, freeze, 0);
  handle(SIGUSR2, interrupt, 0);
  pthread_t waiter = start(announce_and_lock, &tid);
  await_sleep(&tid);
  for (; (unsigned)*(volatile int *)&mutex.__data.__nusers < FIRST_CLAIM; usleep(2000))
    OK(pthread_kill(waiter, SIGUSR2));
  OK(pthread_kill(waiter, SIGUSR1));
  while (!frozen) usleep(100);
  return waiter;
}

CASE(a_release_goes_to_a_waiter_that_is_overdue, ON_REQUEST) {
  OK(pthread_mutex_lock(&mutex));
  pthread_t claimant = start_frozen_claimant();
  OK(pthread_mutex_unlock(&mutex));
  EQUAL(mutex.__data.__lock, 1);
  OK(pthread_mutex_trylock(&mutex)); /* which withdraws it */
  OK(pthread_mutex_unlock(&mutex));
  thawed = true;
  finish(claimant);
}

/* The sleeper's naps end after 0.05, 0.25, 1.05 and 4.25 s, so it must be woken. */
CASE(a_sleeper_withdraws_a_hand_over_to_a_stopped_waiter, ON_REQUEST) {
  _Atomic pid_t tid = 0;
  OK(pthread_mutex_lock(&mutex));
  pthread_t claimant = start_frozen_claimant(), sleeper = start(announce_and_lock, &tid);
  await_sleep(&tid);
  usleep(1300000);
  OK(pthread_mutex_unlock(&mutex));
  struct timespec at = in_us(CLOCK_REALTIME, 2000000);
  OK(pthread_timedjoin_np(sleeper, NULL, &at));
  thawed = true;
  finish(claimant);
}

static void *lock_often(void *unused) {
  for (int i = 0; i < 200; i++) {
    OK(pthread_mutex_lock(&mutex));
    if (i % 16 == 0) usleep(300);
    OK(pthread_mutex_unlock(&mutex));
  }
  return unused;
}

/* As a collector does. It holds the mutex, so none of them can be stopped while it has it. The
 * threads are stirred first, to be caught at every stage of waiting. */
CASE(stopped_waiters_hold_nobody_up, ON_REQUEST) {
  enum { STOPPED = 100, RUNNING = 3 };
  pthread_t threads[STOPPED + RUNNING];
  static _Atomic pid_t tids[STOPPED];
  handle(SIGUSR1, freeze, 0);
  handle(SIGUSR2, interrupt, 0);
  OK(pthread_mutex_lock(&mutex));
  for (int i = 0; i < STOPPED; i++) threads[i] = start(announce_and_lock, &tids[i]);
  for (int i = 0; i < STOPPED; i++) await_sleep(&tids[i]);
  for (int i = STOPPED; i < STOPPED + RUNNING; i++) threads[i] = start(lock_often, NULL);
  for (int i = 0; i < STOPPED; i++) {
    if (i % 2) OK(pthread_kill(threads[i], SIGUSR2));
    usleep(i % 5 * 100);
    OK(pthread_kill(threads[i], SIGUSR1));
    while (frozen <= i) usleep(100);
  }
  OK(pthread_mutex_unlock(&mutex));
  lock_often(NULL);
  for (int i = STOPPED; i < STOPPED + RUNNING; i++) finish(threads[i]);
  thawed = true;
  for (int i = 0; i < STOPPED; i++) finish(threads[i]);
}

/* For the one-word locks. It plays a release by hand, in slow motion, that has already looked for
 * sleepers when the waiter arrives. */
CASE(a_waiter_that_a_release_has_missed_looks_again, ON_REQUEST) {
  _Atomic pid_t tid = 0;
  OK(pthread_mutex_lock(&mutex));
  *(volatile int *)&mutex.__data.__owner = 0;
  pthread_t waiter = start(announce_and_lock, &tid);
  await_sleep(&tid);
  *(volatile int *)&mutex.__data.__lock = 0;
  struct timespec at = in_us(CLOCK_REALTIME, 10000000);
  OK(pthread_timedjoin_np(waiter, NULL, &at));
}
