/* pthread_create, only to notice that there will be another thread. */
#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/observe.h"

static int create(pthread_t *thread, const pthread_attr_t *attributes, void *(*body)(void *),
                  void *argument) {
  thread_prepare();
  observe_thread_creation();
  process.has_threads = true;
  return glibc.pthread_create(thread, attributes, body, argument);
}

EXPORT_MOVED(pthread_create, GLIBC_FIRST, create);
