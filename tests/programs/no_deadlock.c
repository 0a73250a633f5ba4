/* No deadlock, though the holders that the waiters found when they arrived form a cycle. */
#include "tests/support/check.h"

enum { BUSY_LOCKS = 12 };
static pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER, inner = PTHREAD_MUTEX_INITIALIZER,
                       busy[BUSY_LOCKS];

static void *nested(void *unused) {
  for (;;) {
    OK(pthread_mutex_lock(&outer));
    lock_and_unlock(&inner);
    OK(pthread_mutex_unlock(&outer));
  }
  return unused;
}

static void *visit(void *mutex) {
  lock_and_unlock(mutex);
  return NULL;
}

/* It keeps `inner` for good, and meanwhile takes many locks that others wait for. */
static void *keep_inner(void *unused) {
  OK(pthread_mutex_lock(&inner));
  for (int i = 0; i < BUSY_LOCKS; i++) lock_and_unlock(&busy[i]);
  for (;;) pause();
  return unused;
}

/* `nested` finds the main thread in `inner`, which then passes to `keep_inner`. */
int main(void) {
  OK(pthread_mutex_lock(&inner));
  for (int i = 0; i < BUSY_LOCKS; i++) OK(pthread_mutex_lock(&busy[i]));
  (void)start(keep_inner, NULL);
  usleep(50000);
  (void)start(nested, NULL);
  usleep(50000);
  OK(pthread_mutex_unlock(&inner));
  for (int i = 0; i < BUSY_LOCKS; i++) {
    usleep(20000);
    (void)start(visit, &busy[i]);
    usleep(20000);
    OK(pthread_mutex_unlock(&busy[i]));
  }
  lock_and_unlock(&outer);
}
