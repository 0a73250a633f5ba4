/* Whose turn it is, under the locks that promise something about that. */
#include "contract.h"

enum { QUEUERS = 12 };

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

static atomic_bool frozen, thawed;

static void freeze(int signal) {
  for (frozen = signal; !thawed;) usleep(100);
}

static void *announce_and_lock(void *argument) {
  *(_Atomic pid_t *)argument = gettid();
  return lock_and_unlock(&mutex);
}

/* For hybrid. The waiter is frozen so that it cannot simply be quicker. */
CASE(a_release_goes_to_a_waiter_that_is_overdue, ON_REQUEST) {
  _Atomic pid_t tid = 0;
  handle(SIGUSR1, freeze, 0);
  OK(pthread_mutex_lock(&mutex));
  pthread_t waiter = start(announce_and_lock, &tid);
  await_sleep(&tid);
  usleep(100000);
  await_sleep(&tid);
  OK(pthread_kill(waiter, SIGUSR1));
  while (!frozen) usleep(100);
  OK(pthread_mutex_unlock(&mutex));
  EQUAL(pthread_mutex_trylock(&mutex), EBUSY);
  thawed = true;
  finish(waiter);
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
