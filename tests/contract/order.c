/* For locks that promise first come, first served. */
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
