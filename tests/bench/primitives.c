/* The other primitives: used by one thread of a threaded process, and saturated by several. */
#include "team.h"

enum { BATCH = 1024 };

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_spinlock_t spinlock;
static pthread_barrier_t barrier;
static sem_t semaphore, permit;

static void *do_nothing(void *unused) { return unused; }

#define LOOP(name, calls)                                         \
  static void name(struct harness_run *run, const void *unused) { \
    in_thread(do_nothing, (void *)unused);                        \
    while (harness_next(run, BATCH))                              \
      for (int i = 0; i < BATCH; i++) (void)(calls);              \
    harness_report_rate(run);                                     \
  }

LOOP(post_and_wait, (sem_post(&semaphore), sem_wait(&semaphore)))
LOOP(read_lock, (pthread_rwlock_rdlock(&rwlock), pthread_rwlock_unlock(&rwlock)))
LOOP(write_lock, (pthread_rwlock_wrlock(&rwlock), pthread_rwlock_unlock(&rwlock)))
LOOP(spin_lock, (pthread_spin_lock(&spinlock), pthread_spin_unlock(&spinlock)))
LOOP(cross_alone, pthread_barrier_wait(&barrier))

LOOP(recursive_mutex, (pthread_mutex_lock(&recursive), pthread_mutex_unlock(&recursive)))

/* A short section with little work after it, as for a mutex. */
#define SATURATED(name, take, give)                                \
  static void name##_turn(struct member *member) {                 \
    (void)member, (void)(take), work(50), (void)(give), work(20);  \
  }                                                                \
  static void name(struct harness_run *run, const void *threads) { \
    team_run(run, (int)(long)threads, name##_turn, NULL, NULL);    \
  }

SATURATED(busy_permit, sem_wait(&permit), sem_post(&permit))
SATURATED(busy_write_lock, pthread_rwlock_wrlock(&rwlock), pthread_rwlock_unlock(&rwlock))
SATURATED(busy_spin_lock, pthread_spin_lock(&spinlock), pthread_spin_unlock(&spinlock))
SATURATED(busy_recursive_mutex, pthread_mutex_lock(&recursive), pthread_mutex_unlock(&recursive))

void add_primitive_benchmarks(void) {
  OK(sem_init(&permit, 0, 1));
  harness_add("primitive/recursive-mutex", recursive_mutex, NULL, true);
  harness_add("saturated/8-semaphore", busy_permit, (void *)8, false);
  harness_add("saturated/8-write-lock", busy_write_lock, (void *)8, false);
  harness_add("saturated/8-spin-lock", busy_spin_lock, (void *)8, false);
  harness_add("saturated/8-recursive-mutex", busy_recursive_mutex, (void *)8, false);
  OK(sem_init(&semaphore, 0, 0));
  OK(pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE));
  OK(pthread_barrier_init(&barrier, NULL, 1));
  harness_add("primitive/semaphore", post_and_wait, NULL, true);
  harness_add("primitive/read-lock", read_lock, NULL, true);
  harness_add("primitive/write-lock", write_lock, NULL, true);
  harness_add("primitive/spin-lock", spin_lock, NULL, true);
  harness_add("primitive/barrier", cross_alone, NULL, true);
}
