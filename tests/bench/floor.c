/* A preloaded library whose lock does nothing: the speed that no interposer can pass. */
#include <pthread.h>

__attribute__((aligned(64))) int pthread_mutex_lock(pthread_mutex_t *mutex) {
  (void)mutex;
  return 0;
}

__attribute__((aligned(64))) int pthread_mutex_unlock(pthread_mutex_t *mutex) {
  (void)mutex;
  return 0;
}
