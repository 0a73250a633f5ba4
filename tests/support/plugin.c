/* Built as a library, for `subject dlopen`. */
#include <pthread.h>

static pthread_mutex_t plugin_mutex = PTHREAD_MUTEX_INITIALIZER;

int plugin_work(void) {
  int error = pthread_mutex_lock(&plugin_mutex); /* plugin's line */
  return error || pthread_mutex_unlock(&plugin_mutex);
}
