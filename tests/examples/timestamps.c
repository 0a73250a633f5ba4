/* Five threads take labels under a mutex. After each, the labels must give the same order as a
 * counter that grows without bound. */
#include "timestamps.h"

#include <pthread.h>
#include <stdio.h>

enum { THREADS = 5, TURNS = 2000 };

static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
static shared_u32 board[THREADS];
static long counter, taken_at[THREADS], wrong;

static void *take_labels(void *number) {
  unsigned me = (uintptr_t)number;
  for (int turn = 0; turn < TURNS; turn++) {
    pthread_mutex_lock(&one_at_a_time);
    take_label(board, me, THREADS);
    taken_at[me] = ++counter;
    for (unsigned a = 0; a < THREADS; a++)
      for (unsigned b = 0; b < THREADS; b++)
        wrong += taken_at[a] > taken_at[b] && !is_later(label_of(board, a), label_of(board, b));
    pthread_mutex_unlock(&one_at_a_time);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  for (uintptr_t i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, take_labels, (void *)i);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  printf("%ld labels, %ld pairs out of order\n", counter, wrong);
  return wrong != 0;
}
