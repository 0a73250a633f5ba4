/* Four threads trade their kernel ids for names from 0 to 9, over and over. */
#include "renaming.h"

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

enum { THREADS = 4, NAMES = THREADS * (THREADS + 1) / 2, ROUNDS = 2000 };

static struct splitter grids[ROUNDS][NAMES];
static atomic_int takers[ROUNDS][NAMES];
static pthread_barrier_t start;

static void *take_names(void *unused) {
  for (int round = 0; round < ROUNDS; round++) {
    pthread_barrier_wait(&start);
    takers[round][find_name(grids[round], gettid(), split)]++;
  }
  return unused;
}

int main(void) {
  pthread_t threads[THREADS];
  pthread_barrier_init(&start, NULL, THREADS);
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, take_names, NULL);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  int unique = 0, largest = 0;
  for (int round = 0; round < ROUNDS; round++) {
    for (int name = 0; name < NAMES; name++) {
      unique += takers[round][name] == 1;
      if (takers[round][name] && name > largest) largest = name;
    }
  }
  printf("%d of %d names were unique, and the largest was %d\n", unique, THREADS * ROUNDS, largest);
  return unique != THREADS * ROUNDS;
}
