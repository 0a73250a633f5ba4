/* Two threads meet again and again. Each says that it has arrived before it waits for the other;
 * the other way round, both would wait for ever. */
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>

enum { MEETINGS = 1000 };

static sem_t arrived[2];
static int prepared[2][MEETINGS], met[2];

static void *attend(void *side) {
  long me = (long)side;
  for (int meeting = 0; meeting < MEETINGS; meeting++) {
    prepared[me][meeting] = 1;
    sem_post(&arrived[me]);
    sem_wait(&arrived[!me]);
    met[me] += prepared[!me][meeting];
  }
  return NULL;
}

int main(void) {
  pthread_t other;
  for (int i = 0; i < 2; i++) sem_init(&arrived[i], 0, 0);
  pthread_create(&other, NULL, attend, (void *)1);
  attend(NULL);
  pthread_join(other, NULL);
  printf("the two found each other ready at %d and %d of %d meetings\n", met[0], met[1], MEETINGS);
  return met[0] != MEETINGS || met[1] != MEETINGS;
}
