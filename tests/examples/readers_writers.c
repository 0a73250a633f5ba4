/* Readers and writers use a database for a quarter of a second, and count their turns. No reader
 * may see a write half done. Who gets the turns depends on the lock's policy. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

enum { READERS = 6, WRITERS = 2, VISIT_US = 1000, OPEN_US = 250000 };

static pthread_rwlock_t database_lock = PTHREAD_RWLOCK_INITIALIZER;
static int debits, credits;
static atomic_int reads, writes, torn_reads;
static atomic_bool closed;

static void *reader(void *number) {
  while (!closed) {
    pthread_rwlock_rdlock(&database_lock);
    int seen = debits;
    usleep(VISIT_US + 170 * (long)number); /* unequal, so that readers do not all leave at once */
    torn_reads += seen != credits;
    reads += !closed;
    pthread_rwlock_unlock(&database_lock);
  }
  return NULL;
}

static void *writer(void *unused) {
  usleep(5 * VISIT_US); /* the readers come first */
  while (!closed) {
    pthread_rwlock_wrlock(&database_lock);
    debits++;
    usleep(VISIT_US);
    credits++;
    writes += !closed;
    pthread_rwlock_unlock(&database_lock);
  }
  return unused;
}

int main(void) {
  pthread_t threads[READERS + WRITERS];
  for (long i = 0; i < READERS + WRITERS; i++)
    pthread_create(&threads[i], NULL, i < READERS ? reader : writer, (void *)i);
  usleep(OPEN_US);
  closed = true;
  for (int i = 0; i < READERS + WRITERS; i++) pthread_join(threads[i], NULL);
  printf("%d reads, %d writes, %d torn\n", reads, writes, torn_reads);
  return torn_reads || debits != credits;
}
