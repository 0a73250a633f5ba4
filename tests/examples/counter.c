/* The turnstile counter: visitors enter a garden through several turnstiles, each a thread, and one
 * shared counter must not miss any.
 *
 *     counter [TURNSTILES [VISITORS_EACH]] */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_TURNSTILES = 256 };

static pthread_mutex_t counter_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t opening;
static volatile long counter;
static long visitors_each = 200000;

static void admit(void) {
  pthread_mutex_lock(&counter_lock);
  long seen = counter;
  for (volatile int step = 0; step < 20; step++) {
  } /* the visitor passes */
  counter = seen + 1;
  pthread_mutex_unlock(&counter_lock);
}

static void *turnstile(void *unused) {
  admit(); /* before the rush, so that a lock which numbers its threads has met them all */
  pthread_barrier_wait(&opening);
  for (long i = 1; i < visitors_each; i++) admit();
  return unused;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  long turnstiles = argc > 1 ? strtol(argv[1], NULL, 10) : 4;
  if (argc > 2) visitors_each = strtol(argv[2], NULL, 10);
  if (turnstiles < 1 || turnstiles > MOST_TURNSTILES || visitors_each < 1) {
    fprintf(stderr, "usage: counter [TURNSTILES (1 to %d) [VISITORS_EACH]]\n", MOST_TURNSTILES);
    return 2;
  }
  pthread_t threads[MOST_TURNSTILES];
  pthread_barrier_init(&opening, NULL, turnstiles);
  double began = now();
  for (int i = 0; i < turnstiles; i++) pthread_create(&threads[i], NULL, turnstile, NULL);
  for (int i = 0; i < turnstiles; i++) pthread_join(threads[i], NULL);
  printf("counted %ld of %ld visitors\n", counter, turnstiles * visitors_each);
  fprintf(stderr, "%.0f visitors/s\n", (double)counter / (now() - began));
  return counter != turnstiles * visitors_each;
}
