/* Locks before any constructor has run, when even getenv does not work yet. */
#include "tests/support/check.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
static sem_t semaphore;

static void before_everything(void) {
  OK(pthread_cond_signal(&cond));
  OK(pthread_mutex_lock(&mutex));
  OK(sem_init(&semaphore, 0, 1));
}
__attribute__((used,
               section(".preinit_array"))) static void (*const early)(void) = before_everything;

int main(void) {
  pthread_t waiter = start(lock_and_unlock, &mutex);
  EQUAL(pthread_mutex_trylock(&mutex), EBUSY);
  OK(sem_wait(&semaphore));
  OK(pthread_mutex_unlock(&mutex));
  finish(waiter);
}
