/* A correct program, or with an argument one planted bug, for valgrind and the sanitizers. */
#include "tests/support/check.h"

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t nested = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP,
                       never_used = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static sem_t filled;
static int counter, nested_counter, message, arrived;
static volatile int unguarded;

static void *work(void *on_heap) {
  for (int i = 0; i < 30; i++) {
    struct timespec at = in_us(CLOCK_REALTIME, 100000000);
    if (i % 3 == 0 || pthread_mutex_trylock(&first))
      OK(i % 2 ? pthread_mutex_lock(&first) : pthread_mutex_timedlock(&first, &at));
    counter++;
    if (i % 8 == 0) usleep(100);
    OK(pthread_mutex_unlock(&first));
    OK(pthread_mutex_lock(&nested));
    lock_and_unlock(&nested);
    nested_counter++;
    OK(pthread_mutex_unlock(&nested));
    lock_and_unlock(on_heap);
  }
  OK(pthread_mutex_lock(&first));
  arrived++;
  OK(pthread_cond_broadcast(&changed));
  while (arrived < 3) OK(pthread_cond_wait(&changed, &first));
  OK(pthread_mutex_unlock(&first));
  return NULL;
}

static void *send_message(void *unused) {
  message = 42;
  OK(sem_post(&filled));
  return unused;
}

static pthread_rwlock_t table_lock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spinlock;
static pthread_barrier_t barrier;
static int table, spun, phases;

static void *use_other_primitives(void *unused) {
  for (int i = 0; i < 10; i++) {
    OK(i % 3 ? pthread_rwlock_rdlock(&table_lock) : pthread_rwlock_wrlock(&table_lock));
    TRUE((i % 3 ? table : ++table) > 0);
    usleep(100);
    OK(pthread_rwlock_unlock(&table_lock));
    OK(pthread_spin_lock(&spinlock));
    spun++;
    OK(pthread_spin_unlock(&spinlock));
    if (pthread_barrier_wait(&barrier)) phases++;
    pthread_barrier_wait(&barrier);
    EQUAL(phases, i + 1);
  }
  return unused;
}

static void be_correct(void) {
  OK(pthread_spin_init(&spinlock, 0) || pthread_barrier_init(&barrier, NULL, 3));
  in_threads(3, use_other_primitives, NULL);
  OK(pthread_rwlock_destroy(&table_lock) || pthread_barrier_destroy(&barrier));
  pthread_mutex_t *on_heap = malloc(sizeof *on_heap);
  OK(pthread_mutex_init(on_heap, NULL));
  in_threads(3, work, on_heap);
  EQUAL(counter + nested_counter, 180);
  OK(pthread_mutex_destroy(on_heap));
  OK(pthread_mutex_destroy(&never_used));
  OK(pthread_cond_destroy(&changed));
  free(on_heap);
  OK(sem_init(&filled, 0, 0));
  pthread_t sender = start(send_message, NULL);
  OK(sem_wait(&filled));
  EQUAL(message, 42);
  finish(sender);
  OK(sem_destroy(&filled));
}

static void *write_under(void *mutex) {
  /* ThreadSanitizer can miss two accesses at the very same moment. */
  if (mutex == &second) usleep(5000);
  OK(pthread_mutex_lock(mutex));
  unguarded++; /* planted race */
  OK(pthread_mutex_unlock(mutex));
  usleep(20000);
  return NULL;
}

static void *unlock_for_another(void *mutex) {
  OK(pthread_mutex_unlock(mutex)); /* planted unlock */
  return NULL;
}

static void lock_both(pthread_mutex_t *outer, pthread_mutex_t *inner) {
  OK(pthread_mutex_lock(outer));
  OK(pthread_mutex_lock(inner)); /* planted inversion */
  OK(pthread_mutex_unlock(inner));
  OK(pthread_mutex_unlock(outer));
}

static void plant_bugs(void) {
  pthread_t racers[] = {start(write_under, &first), start(write_under, &second)};
  for (size_t i = 0; i < LENGTH(racers); i++) finish(racers[i]);
  lock_both(&first, &second);
  lock_both(&second, &first);
  OK(pthread_mutex_lock(&never_used));
  in_thread(unlock_for_another, &never_used);
  OK(pthread_mutex_lock(&second));
  EQUAL(pthread_mutex_destroy(&second), EBUSY); /* planted destruction */
}

static void *race_past_other_primitives(void *unused) {
  pthread_barrier_wait(&barrier);
  phases++; /* planted after a barrier */
  OK(sem_wait(&filled));
  message++; /* planted under two permits */
  OK(pthread_rwlock_rdlock(&table_lock));
  table++; /* planted under a read lock */
  usleep(20000);
  OK(pthread_rwlock_unlock(&table_lock));
  return unused;
}

static void plant_other_bugs(void) {
  OK(pthread_barrier_init(&barrier, NULL, 2) || sem_init(&filled, 0, 2));
  in_threads(2, race_past_other_primitives, NULL);
}

static void *leak_a_mutex(void *unused) {
  lock_and_unlock(calloc(5, sizeof first));
  return unused;
}

static void use_after_free(void) {
  in_thread(leak_a_mutex, NULL);
  pthread_mutex_t *volatile freed = calloc(1, sizeof *freed);
  free(freed);
  (void)pthread_mutex_trylock(freed); /* planted use after free */ // NOLINT
}

int main(int argc, char **argv) {
  if (argc < 2)
    be_correct();
  else if (strcmp(argv[1], "bugs") == 0)
    plant_bugs();
  else if (strcmp(argv[1], "other-bugs") == 0)
    plant_other_bugs();
  else
    use_after_free();
}
