/* Producers and consumers share a small buffer. Two semaphores count its empty and full slots, and
 * a mutex protects it. Every item must arrive exactly once. */
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

enum { SLOTS = 4, PAIRS = 3, ITEMS_EACH = 1000 };

static pthread_mutex_t buffer_lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t empty_slots, full_slots;
static int buffer[SLOTS], produced, consumed, times_received[PAIRS * ITEMS_EACH];

static void *produce(void *unused) {
  for (int i = 0; i < ITEMS_EACH; i++) {
    sem_wait(&empty_slots);
    pthread_mutex_lock(&buffer_lock);
    buffer[produced % SLOTS] = produced;
    produced++;
    pthread_mutex_unlock(&buffer_lock);
    sem_post(&full_slots);
  }
  return unused;
}

static void *consume(void *unused) {
  for (int i = 0; i < ITEMS_EACH; i++) {
    sem_wait(&full_slots);
    pthread_mutex_lock(&buffer_lock);
    times_received[buffer[consumed++ % SLOTS]]++;
    pthread_mutex_unlock(&buffer_lock);
    sem_post(&empty_slots);
  }
  return unused;
}

int main(void) {
  pthread_t threads[2 * PAIRS];
  sem_init(&empty_slots, 0, SLOTS);
  sem_init(&full_slots, 0, 0);
  for (int i = 0; i < 2 * PAIRS; i++)
    pthread_create(&threads[i], NULL, i % 2 ? produce : consume, NULL);
  for (int i = 0; i < 2 * PAIRS; i++) pthread_join(threads[i], NULL);
  int once = 0;
  for (int item = 0; item < PAIRS * ITEMS_EACH; item++) once += times_received[item] == 1;
  printf("%d of %d items arrived exactly once\n", once, PAIRS * ITEMS_EACH);
  return once != PAIRS * ITEMS_EACH;
}
