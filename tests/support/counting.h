/* Small workloads that several tests share: contended counting, and timed waits that time out. They
 * print nothing, and allocate only threads. */
#pragma once

#include "check.h"

enum { COUNTERS = 4, COUNTS_EACH = 300 };

static pthread_mutex_t counted_mutex = PTHREAD_MUTEX_INITIALIZER;
static volatile int counted;

static void *count_under_lock(void *unused) {
  for (int i = 0; i < COUNTS_EACH; i++) {
    OK(pthread_mutex_lock(&counted_mutex));
    int before = counted;
    if (i % 50 == 0) usleep(300);
    counted = before + 1;
    OK(pthread_mutex_unlock(&counted_mutex));
  }
  return unused;
}

/* Takes counted_mutex 1,200 times. */
static inline void count_in_threads(void) {
  counted = 0;
  in_threads(COUNTERS, count_under_lock, NULL);
  EQUAL(counted, COUNTERS * COUNTS_EACH);
}

/* Waits on a condition variable and on a semaphore. Each wait must time out, and not early. */
static inline void time_out_on_everything(void) {
  static pthread_mutex_t timed_mutex = PTHREAD_MUTEX_INITIALIZER;
  static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
  sem_t empty;
  struct timespec at = in_us(CLOCK_REALTIME, 20000);
  OK(pthread_mutex_lock(&timed_mutex) || sem_init(&empty, 0, 0));
  EQUAL(pthread_cond_timedwait(&never, &timed_mutex, &at), ETIMEDOUT);
  OK(pthread_mutex_unlock(&timed_mutex));
  TRUE(has_passed(CLOCK_REALTIME, at));
  at = in_us(CLOCK_REALTIME, 20000);
  FAILS_WITH(sem_timedwait(&empty, &at), ETIMEDOUT);
  TRUE(has_passed(CLOCK_REALTIME, at));
}
