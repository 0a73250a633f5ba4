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

static void be_correct(void) {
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
}

static void use_after_free(void) {
  pthread_mutex_t *volatile freed = calloc(1, sizeof *freed);
  free(freed);
  (void)pthread_mutex_trylock(freed); /* planted use after free */ // NOLINT
}

int main(int argc, char **argv) {
  if (argc < 2)
    be_correct();
  else if (strcmp(argv[1], "bugs") == 0)
    plant_bugs();
  else
    use_after_free();
}
