/* Helpers for test programs. They need only libc, so they also cross-compile. */
#pragma once

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static inline void check_equal(long got, long wanted, const char *what, const char *file,
                               int line) {
  if (got == wanted) return;
  dprintf(STDERR_FILENO, "%s:%d: %s gave %ld, not %ld\n", file, line, what, got, wanted);
  _exit(1);
}

#define EQUAL(got, wanted) check_equal((long)(got), (long)(wanted), #got, __FILE__, __LINE__)
#define OK(call) EQUAL(call, 0)
#define TRUE(condition) check_equal(!!(condition), 1, #condition, __FILE__, __LINE__)
/* For calls that return -1 and set errno. */
#define FAILS_WITH(call, error) EQUAL((call) == -1 ? errno : 0, error)

#define LENGTH(array) (sizeof(array) / sizeof *(array))

static inline pthread_t start(void *(*body)(void *), void *argument) {
  pthread_t thread;
  OK(pthread_create(&thread, NULL, body, argument));
  return thread;
}

static inline void *finish(pthread_t thread) {
  void *result;
  OK(pthread_join(thread, &result));
  return result;
}

static inline long in_thread(void *(*body)(void *), void *argument) {
  return (long)finish(start(body, argument));
}

static inline void in_threads(int count, void *(*body)(void *), void *argument) {
  pthread_t threads[count];
  for (int i = 0; i < count; i++) threads[i] = start(body, argument);
  for (int i = 0; i < count; i++) finish(threads[i]);
}

static inline struct timespec in_us(clockid_t clock, long us) {
  struct timespec now;
  clock_gettime(clock, &now);
  long ns = now.tv_nsec + us * 1000;
  return (struct timespec){now.tv_sec + ns / 1000000000, ns % 1000000000};
}

static inline bool has_passed(clockid_t clock, struct timespec at) {
  struct timespec now = in_us(clock, 0);
  return now.tv_sec != at.tv_sec ? now.tv_sec > at.tv_sec : now.tv_nsec >= at.tv_nsec;
}

static inline void *lock_and_unlock(void *mutex) {
  OK(pthread_mutex_lock(mutex));
  OK(pthread_mutex_unlock(mutex));
  return NULL;
}

static inline void child_succeeds(pid_t child) {
  int status;
  EQUAL(waitpid(child, &status, 0), child);
  EQUAL(status, 0);
}

static inline void *shared_page(void) {
  void *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  TRUE(page != MAP_FAILED);
  return page;
}

/* Returns once the thread that will publish its id in `tid` is asleep in the kernel. */
static inline void await_sleep(_Atomic pid_t *tid) {
  while (!*tid) usleep(100);
  char path[64], state = 0;
  snprintf(path, sizeof path, "/proc/self/task/%d/stat", *tid);
  for (int in_a_row = 0; in_a_row < 3; in_a_row = state == 'S' ? in_a_row + 1 : 0) {
    usleep(300);
    FILE *file = fopen(path, "r");
    TRUE(file && fscanf(file, "%*d (%*[^)]) %c", &state) == 1);
    fclose(file);
  }
}
