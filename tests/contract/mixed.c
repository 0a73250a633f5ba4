/* Every kind of call at once, from threads that come and go, under a stream of signals. */
#include <sys/time.h>

#include "contract.h"

enum { CREWS = 6, CALLS_PER_THREAD = 300, PERMITS = 2, RUN_US = 400000 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static sem_t semaphore;
static atomic_int in_mutex, with_permit, readers, writers, threads_started;
static atomic_bool time_is_up;

/* Stays a moment among at most `most` threads, and now and then gives up the CPU there. */
static void stay_among(atomic_int *present, int most, unsigned dice) {
  TRUE(++*present <= most);
  if (dice % 61 == 0) sched_yield();
  --*present;
}

static void use_mutex(unsigned dice, const struct timespec *soon) {
  int error = dice % 5 == 0   ? pthread_mutex_trylock(&mutex)
              : dice % 5 == 1 ? pthread_mutex_timedlock(&mutex, soon)
                              : pthread_mutex_lock(&mutex);
  TRUE(!error || error == (dice % 5 ? ETIMEDOUT : EBUSY));
  if (error) return;
  stay_among(&in_mutex, 1, dice);
  if (dice % 4 == 0) OK(pthread_cond_signal(&cond));
  if (dice % 32 == 1) (void)pthread_cond_timedwait(&cond, &mutex, soon);
  stay_among(&in_mutex, 1, dice + 1);
  OK(pthread_mutex_unlock(&mutex));
}

static void use_semaphore(unsigned dice, const struct timespec *soon) {
  if (dice % 2 ? sem_timedwait(&semaphore, soon) : sem_wait(&semaphore)) return;
  stay_among(&with_permit, PERMITS, dice);
  OK(sem_post(&semaphore));
}

static void read_or_write(unsigned dice, const struct timespec *soon) {
  bool writing = dice & 2;
  if (dice & 1 ? (writing ? pthread_rwlock_timedwrlock : pthread_rwlock_timedrdlock)(&rwlock, soon)
               : (writing ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&rwlock))
    return;
  TRUE(!writers && !(writing && readers));
  stay_among(writing ? &writers : &readers, writing ? 1 : CREWS, dice);
  OK(pthread_rwlock_unlock(&rwlock));
}

struct parcel {
  pthread_mutex_t mutex;
  int owners;
};

static void disown(struct parcel *parcel) {
  OK(pthread_mutex_lock(&parcel->mutex));
  bool last = --parcel->owners == 0;
  OK(pthread_mutex_unlock(&parcel->mutex));
  if (last) free(memset(parcel, 0xa5, sizeof *parcel));
}

/* Two threads own each parcel, and the second frees it the moment that it has unlocked it. */
static void exchange_parcels(unsigned dice, const struct timespec *soon) {
  static struct parcel *_Atomic left_behind;
  struct parcel *mine = malloc(sizeof *mine);
  *mine = (struct parcel){PTHREAD_MUTEX_INITIALIZER, 2};
  struct parcel *found = atomic_exchange(&left_behind, mine);
  disown(mine);
  if (found) disown(found);
}

static void *make_calls(void *unused) {
  static void (*const uses[])(unsigned, const struct timespec *) = {
      use_mutex, use_mutex, use_mutex, use_semaphore, read_or_write, exchange_parcels};
  unsigned seed = threads_started++;
  for (int i = 0; i < CALLS_PER_THREAD && !time_is_up; i++) {
    struct timespec soon = in_us(CLOCK_REALTIME, rand_r(&seed) % 50);
    unsigned use = rand_r(&seed) % LENGTH(uses);
    uses[use](rand_r(&seed), &soon);
  }
  return unused;
}

static void *replace_threads(void *unused) {
  while (!time_is_up) in_thread(make_calls, NULL);
  return unused;
}

static void do_nothing(int signal) {}

CASE(every_kind_of_call_at_once, NOT_EMULATED | OTHER_PRIMITIVES) {
  pthread_t crews[CREWS];
  sigset_t alarm;
  OK(sem_init(&semaphore, 0, PERMITS));
  handle(SIGALRM, do_nothing, 0);
  for (int i = 0; i < CREWS; i++) crews[i] = start(replace_threads, NULL);
  OK(sigemptyset(&alarm) || sigaddset(&alarm, SIGALRM) || pthread_sigmask(SIG_BLOCK, &alarm, NULL));
  OK(setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, NULL));
  usleep(RUN_US);
  time_is_up = true;
  for (int i = 0; i < CREWS; i++) finish(crews[i]);
  int permits_left;
  OK(sem_getvalue(&semaphore, &permits_left));
  EQUAL(permits_left, PERMITS);
  OK(pthread_mutex_trylock(&mutex));
}
