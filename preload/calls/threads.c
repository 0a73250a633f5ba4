/* pthread_create and pthread_join, passed on unchanged, so that the observers know of every thread.
 */
#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/memory.h"
#include "preload/stats/observe.h"

struct thread_start {
  void *unused; /* the pool's */
  void *(*body)(void *), *argument;
};

/* Its last call is a jump, so the program's stacks do not show it. */
static void *begin(void *message) {
  struct thread_start start = *(struct thread_start *)message;
  *(struct thread_start *)message = (struct thread_start){0}; /* or a leak would seem reachable */
  pool_give(THREAD_START_POOL, message);
  thread_prepare();
  observe_thread_began();
  return start.body(start.argument);
}

static int create(pthread_t *thread, const pthread_attr_t *attributes, void *(*body)(void *),
                  void *argument) {
  thread_prepare();
  struct thread_start *start =
      observe_thread_creation() ? pool_try(THREAD_START_POOL, sizeof *start) : NULL;
  process.has_threads = true;
  if (!start) return glibc.pthread_create(thread, attributes, body, argument);
  *start = (struct thread_start){NULL, body, argument};
  int error = glibc.pthread_create(thread, attributes, begin, start);
  if (error) pool_give(THREAD_START_POOL, start);
  return error;
}

static void stop_joining(void *unused) {
  (void)unused;
  observe_joining(0);
}

static int join(pthread_t thread, void **result) {
  thread_prepare();
  if (!settings.record_path[0]) return glibc.pthread_join(thread, result);
  int error;
  observe_joining((uintptr_t)thread);
  pthread_cleanup_push(stop_joining, NULL);
  error = glibc.pthread_join(thread, result);
  pthread_cleanup_pop(true);
  return error;
}

EXPORT_MOVED(pthread_create, GLIBC_FIRST, create);
EXPORT_MOVED(pthread_join, GLIBC_FIRST, join);
