/* Six threads visit a room that holds three. Two of them stay inside for good. */
#include "l_exclusion.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>

enum { THREADS = 6, ROOM = 3, HALTING = ROOM - 1, VISITS = 2000 };

static struct l_exclusion door;
static atomic_int inside, most_inside, visits;

void host_yield(void) { sched_yield(); }

static void enter(unsigned me) {
  l_exclusion_enter(&door, me, THREADS, ROOM);
  int now = ++inside, most = most_inside;
  while (now > most && !atomic_compare_exchange_weak(&most_inside, &most, now)) continue;
}

static void *visit(void *number) {
  unsigned me = (uintptr_t)number;
  for (int i = 0; i < (me < HALTING ? VISITS / 2 : VISITS); i++, visits++) {
    enter(me);
    sched_yield();
    inside--;
    l_exclusion_leave(&door, me);
  }
  if (me < HALTING) enter(me);
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  for (uintptr_t i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, visit, (void *)i);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  printf("%d visits, at most %d inside at once, %d halted there\n", visits, most_inside, inside);
  return most_inside > ROOM || inside != HALTING;
}
