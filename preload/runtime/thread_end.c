#include "thread_end.h"

#include <limits.h>

#include "glibc.h"
#include "thread.h"

/* Setting a later key would make glibc allocate. */
enum { KEYS_INSIDE_A_THREAD = 32 };

static pthread_key_t key = KEYS_INSIDE_A_THREAD;
static void (*observer)(void);

/* This is the key's destructor. glibc goes round the keys again while any is set, so it sets its
 * own again until the last round. */
static void count_round(void *round) {
  if ((uintptr_t)round < PTHREAD_DESTRUCTOR_ITERATIONS)
    (void)glibc.pthread_setspecific(key, (char *)round + 1);
  else if (thread_is_current())
    observer();
}

/* Programs count on their first key being 0. glibc hands out the lowest free key, so this takes all
 * up to the last usable one, and gives the others back. */
void thread_end_start(void (*on_end)(void)) {
  pthread_key_t taken[KEYS_INSIDE_A_THREAD + 1];
  unsigned count = 0;
  observer = on_end;
  while (glibc.pthread_key_create(&taken[count], count_round) == 0) {
    pthread_key_t newest = taken[count++];
    if (newest < KEYS_INSIDE_A_THREAD) key = newest;
    if (newest >= KEYS_INSIDE_A_THREAD - 1) break;
  }
  while (count--)
    if (taken[count] != key || key == KEYS_INSIDE_A_THREAD)
      (void)glibc.pthread_key_delete(taken[count]);
}

void thread_end_watch(void) {
  if (key < KEYS_INSIDE_A_THREAD) (void)glibc.pthread_setspecific(key, (void *)1);
}
