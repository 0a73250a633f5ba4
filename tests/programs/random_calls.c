/* Prints what a seeded random sequence of calls returns, made from three threads in turn. The
 * output must be the same with and without the library. No call can block for good: deadlines have
 * passed, and untimed calls are made only where the sequence so far shows that they will return. */
#include <limits.h>

#include "tests/support/check.h"

enum { THREADS = 3, MUTEXES = 5, STEPS_PER_TURN = 12, TURNS = 250 };

static pthread_mutex_t mutexes[MUTEXES];
static pthread_cond_t cond;
static sem_t semaphore;
static bool destroyed[MUTEXES];
static unsigned seed;
static int batons[THREADS][2];

static int pick(int count) { return rand_r(&seed) / 7 % count; }

/* None is both negative and malformed: versions of glibc disagree about that. */
static const struct timespec *pick_deadline(void) {
  static const struct timespec deadlines[] = {{0, 0}, {1, 5}, {-1, 0}, {1, -1}, {1, 1000000000}};
  return &deadlines[pick(LENGTH(deadlines))];
}

static clockid_t pick_clock(void) {
  return (clockid_t[]){CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_MONOTONIC, CLOCK_BOOTTIME}[pick(4)];
}

static int init_at_random(int which) {
  pthread_mutexattr_t attributes;
  OK(pthread_mutexattr_init(&attributes));
  OK(pthread_mutexattr_settype(&attributes, pick(4)));
  OK(pthread_mutexattr_setpshared(&attributes, pick(5) == 0));
  destroyed[which] = false;
  return pthread_mutex_init(&mutexes[which], &attributes);
}

static int wait_briefly(pthread_mutex_t *mutex) {
  if (pick(2)) return pthread_cond_timedwait(&cond, mutex, pick_deadline());
  clockid_t clock = pick_clock();
  return pthread_cond_clockwait(&cond, mutex, clock, pick_deadline());
}

static int call_on_mutex(int call, int which) {
  pthread_mutex_t *mutex = &mutexes[which];
  int type = mutex->__data.__kind & 3, owner = mutex->__data.__owner;
  bool checked = type == PTHREAD_MUTEX_RECURSIVE || type == PTHREAD_MUTEX_ERRORCHECK;
  clockid_t clock = pick_clock();
  switch (call) {
  case 0: return !owner || (checked && owner == gettid()) ? pthread_mutex_lock(mutex) : -1;
  case 1: return pthread_mutex_trylock(mutex);
  case 2: return pthread_mutex_timedlock(mutex, pick_deadline());
  case 3: return pthread_mutex_clocklock(mutex, clock, pick_deadline());
  /* Unlocking a free plain mutex corrupts glibc's count of users, and destroy then fails. */
  case 4:
  case 5: return owner || checked || destroyed[which] ? pthread_mutex_unlock(mutex) : -1;
  case 6: return !destroyed[which] && (owner || checked) ? wait_briefly(mutex) : -1;
  default:
    if (destroyed[which] || pick(4) == 0) return init_at_random(which);
    int error = pthread_mutex_destroy(mutex);
    destroyed[which] = !error;
    return error;
  }
}

static int call_on_semaphore(int call) {
  int value;
  clockid_t clock = pick_clock();
  OK(sem_getvalue(&semaphore, &value));
  printf("value %d, ", value);
  switch (call) {
  case 0: return value ? sem_wait(&semaphore) : 0;
  case 1: return sem_trywait(&semaphore);
  case 2: return sem_timedwait(&semaphore, pick_deadline());
  case 3: return sem_clockwait(&semaphore, clock, pick_deadline());
  case 4:
    return sem_init(&semaphore, pick(5) == 0, (unsigned[]){0, 1, INT_MAX - 1, UINT_MAX}[pick(4)]);
  default: return sem_post(&semaphore);
  }
}

static void make_a_call(void) {
  int object = pick(MUTEXES + 3), call = pick(8), result;
  errno = 0;
  if (object < MUTEXES)
    result = call_on_mutex(call, object);
  else if (object == MUTEXES)
    result = call % 2 ? pthread_cond_signal(&cond) : pthread_cond_broadcast(&cond);
  else
    result = call_on_semaphore(call);
  printf("object %d call %d: %d errno %d\n", object, call, result, errno);
}

static void *play(void *number) {
  long me = (long)number;
  for (int turn = 0; turn < TURNS; turn++) {
    char baton;
    EQUAL(read(batons[me][0], &baton, 1), 1);
    for (int step = 0; step < STEPS_PER_TURN; step++) make_a_call();
    EQUAL(write(batons[(me + 1) % THREADS][1], &baton, 1), 1);
  }
  return NULL;
}

int main(int argc, char **argv) {
  EQUAL(argc, 2);
  seed = (unsigned)strtoul(argv[1], NULL, 10);
  printf("seed %u\n", seed);
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) OK(pipe(batons[i]));
  for (long i = 0; i < THREADS; i++) threads[i] = start(play, (void *)i);
  EQUAL(write(batons[0][1], "", 1), 1);
  for (int i = 0; i < THREADS; i++) finish(threads[i]);
}
