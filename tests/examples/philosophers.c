/* Five philosophers sit between five forks, and each needs two to eat. Taking the lower-numbered
 * fork first is safe. With the argument "naive", all take the left fork first, and none ever eats.
 */
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { SEATS = 5, MEALS = 500 };

static pthread_mutex_t forks[SEATS];
static pthread_barrier_t all_seated;
static int uses[SEATS];
static bool naive;

static void *philosopher(void *seat) {
  long left = (long)seat, right = (left + 1) % SEATS;
  long first = naive || left < right ? left : right, second = left + right - first;
  for (int meal = 0; meal < MEALS; meal++) {
    pthread_mutex_lock(&forks[first]);
    if (naive) pthread_barrier_wait(&all_seated); /* makes the unlucky timing certain */
    pthread_mutex_lock(&forks[second]);
    uses[left]++;
    uses[right]++;
    pthread_mutex_unlock(&forks[second]);
    pthread_mutex_unlock(&forks[first]);
  }
  return NULL;
}

int main(int argc, char **argv) {
  naive = argc > 1 && strcmp(argv[1], "naive") == 0;
  pthread_t threads[SEATS];
  pthread_barrier_init(&all_seated, NULL, SEATS);
  for (int i = 0; i < SEATS; i++) pthread_mutex_init(&forks[i], NULL);
  for (long i = 0; i < SEATS; i++) pthread_create(&threads[i], NULL, philosopher, (void *)i);
  for (int i = 0; i < SEATS; i++) pthread_join(threads[i], NULL);
  int right = 0;
  for (int i = 0; i < SEATS; i++) right += uses[i] == 2 * MEALS;
  printf("%d of %d forks were used for every meal\n", right, SEATS);
  return right != SEATS;
}
