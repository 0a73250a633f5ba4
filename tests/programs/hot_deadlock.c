/* Threads hammer two mutexes in one order. After a while, one of them takes the other order. */
#include "tests/support/check.h"

pthread_mutex_t left = PTHREAD_MUTEX_INITIALIZER, right = PTHREAD_MUTEX_INITIALIZER;

static void *left_first(void *unused) {
  for (;;) {
    OK(pthread_mutex_lock(&left));
    lock_and_unlock(&right);
    OK(pthread_mutex_unlock(&left));
  }
  return unused;
}

int main(void) {
  for (int i = 0; i < 4; i++) (void)start(left_first, NULL);
  usleep(200000);
  for (;;) {
    OK(pthread_mutex_lock(&right));
    lock_and_unlock(&left);
    OK(pthread_mutex_unlock(&right));
  }
}
