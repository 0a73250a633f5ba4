/* Programs with a great many of something.
 *
 *     crowds ring|readers|processes|maze COUNT */
#include "tests/support/check.h"

enum { WIDTH = 6 };

static long count;
static pthread_mutex_t *mutexes, dozen[12];
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t all_there;
static sem_t one_at_a_time;

static void start_all(void *(*body)(void *)) {
  pthread_attr_t small;
  OK(pthread_attr_init(&small) || pthread_attr_setstacksize(&small, 128 << 10));
  for (long i = 0; i < count; i++) OK(pthread_create(&(pthread_t){0}, &small, body, (void *)i));
}

static void *join_ring(void *place) {
  OK(pthread_mutex_lock(&mutexes[(long)place]));
  pthread_barrier_wait(&all_there);
  return lock_and_unlock(&mutexes[((long)place + 1) % count]);
}

static void *keep_reading(void *unused) {
  OK(pthread_rwlock_rdlock(&table));
  pthread_barrier_wait(&all_there);
  return pause(), unused;
}

static void *ask_to_write(void *unused) { return pthread_rwlock_wrlock(&table), unused; }

/* Rows of mutexes form a circle, and each is nested around all of the next row. There is one row
 * more than there are threads, so no path closes, but there are too many paths to try. */
static void *walk_maze(void *unused) {
  OK(sem_wait(&one_at_a_time));
  for (long outer = 0; outer < (count + 1) * WIDTH; outer++) {
    OK(pthread_mutex_lock(&mutexes[outer]));
    for (long inner = 0; inner < WIDTH; inner++)
      lock_and_unlock(&mutexes[(outer / WIDTH + 1) % (count + 1) * WIDTH + inner]);
    OK(pthread_mutex_unlock(&mutexes[outer]));
  }
  OK(sem_post(&one_at_a_time));
  pthread_barrier_wait(&all_there);
  return unused;
}

static void fork_all(void) {
  for (long i = 0; i < count; i++) {
    pid_t child = fork();
    for (size_t j = 0; !child && j < LENGTH(dozen); j++) lock_and_unlock(&dozen[j]);
    if (!child) _exit(0);
    child_succeeds(child);
  }
}

int main(int argc, char **argv) {
#define IS(name) (strcmp(argv[1], name) == 0)
  EQUAL(argc, 3);
  count = strtol(argv[2], NULL, 10);
  mutexes = calloc((count + 1) * WIDTH, sizeof *mutexes);
  OK(pthread_barrier_init(&all_there, NULL, count + 1) || sem_init(&one_at_a_time, 0, 1));
  if (IS("processes")) return fork_all(), 0;
  start_all(IS("ring") ? join_ring : IS("readers") ? keep_reading : walk_maze);
  pthread_barrier_wait(&all_there);
  if (IS("readers")) start_all(ask_to_write);
  if (!IS("maze")) sleep(1);
  _exit(0);
}
