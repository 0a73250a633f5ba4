/* Barriers and spin locks. */
#include "contract.h"

enum { CROSSERS = 4, ROUNDS = 100 };

static pthread_barrier_t *barrier;
static atomic_int arrived, serial_threads;

static void *cross_in_step(void *unused) {
  for (int round = 1; round <= ROUNDS; round++) {
    arrived++;
    serial_threads += pthread_barrier_wait(barrier) == PTHREAD_BARRIER_SERIAL_THREAD;
    int seen = arrived;
    TRUE(seen >= round * CROSSERS && seen < (round + 1) * CROSSERS);
  }
  return unused;
}

CASE(each_round_of_a_barrier_has_one_serial_thread, OTHER_PRIMITIVES) {
  barrier = shared_page();
  EQUAL(pthread_barrier_init(barrier, NULL, 0), EINVAL);
  OK(pthread_barrier_init(barrier, NULL, CROSSERS));
  in_threads(CROSSERS, cross_in_step, NULL);
  EQUAL(serial_threads, ROUNDS);
  OK(pthread_barrier_destroy(barrier));
}

static void *cross_and_unmap(void *doomed) {
  if (pthread_barrier_wait(doomed) != PTHREAD_BARRIER_SERIAL_THREAD) return NULL;
  OK(pthread_barrier_destroy(doomed));
  OK(munmap(doomed, 4096));
  return NULL;
}

CASE(a_barrier_may_be_unmapped_as_soon_as_it_returns, OTHER_PRIMITIVES) {
  for (int i = 0; i < 50; i++) {
    OK(pthread_barrier_init(barrier = shared_page(), NULL, CROSSERS));
    in_threads(CROSSERS, cross_and_unmap, barrier);
  }
}

static void *cross_once(void *unused) {
  serial_threads += pthread_barrier_wait(barrier) == PTHREAD_BARRIER_SERIAL_THREAD;
  return unused;
}

CASE(more_threads_than_the_count_cross_in_batches, OTHER_PRIMITIVES) {
  OK(pthread_barrier_init(barrier = shared_page(), NULL, 3));
  in_threads(30, cross_once, NULL);
  EQUAL(serial_threads, 10);
}

CASE(a_shared_barrier_works_between_processes, OTHER_PRIMITIVES) {
  pthread_barrierattr_t attributes;
  OK(pthread_barrierattr_init(&attributes));
  OK(pthread_barrierattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED));
  OK(pthread_barrier_init(barrier = shared_page(), &attributes, 2));
  pid_t child = fork();
  for (int i = 0; i < 20; i++) cross_once(NULL);
  if (child) child_succeeds(child);
}

static pthread_spinlock_t spinlock;
static volatile int spun;

static void *count_spinning(void *unused) {
  for (int i = 0; i < 20000; i++) {
    if (pthread_spin_trylock(&spinlock)) OK(pthread_spin_lock(&spinlock));
    spun++;
    OK(pthread_spin_unlock(&spinlock));
  }
  return unused;
}

CASE(spin_locks_exclude, OTHER_PRIMITIVES) {
  OK(pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE));
  in_threads(2, count_spinning, NULL);
  EQUAL(spun, 40000);
  OK(pthread_spin_lock(&spinlock));
  EQUAL(pthread_spin_trylock(&spinlock), EBUSY);
  OK(pthread_spin_unlock(&spinlock));
  OK(pthread_spin_destroy(&spinlock));
}
