/* The ticket lock (Mellor-Crummey and Scott, 1991): draw a number, and wait until it is served.
 *
 * A number cannot be put back, so a thread that gives up leaves it in a list. The thread behind
 * adopts it, and enters when the first of its numbers comes up.
 *
 * First come, first served. */
#include "core/algorithm.h"
#include "core/guard.h"
#include "core/queue.h"

enum { BELLS = 24 }; /* a ticket's number picks one, so that a release wakes few threads */

struct ticket_lock {
  shared_u64 next, serving;
  struct queue abandoned; /* runs of numbers, `first` to `last` */
  struct guard guard;
  struct bell bells[BELLS];
};

static void abandon(struct ticket_lock *lock, uint64_t first, uint64_t last) {
  struct node *run = host_take_node();
  relaxed_store(&run->first, first);
  relaxed_store(&run->last, last);
  guard_lock(&lock->guard);
  queue_append(&lock->abandoned, run);
  guard_unlock(&lock->guard);
  bell_ring(&lock->bells[(last + 1) % BELLS]);
}

/* Takes over the run that ends just before `*first`, if there is one. */
static bool adopt(struct ticket_lock *lock, uint64_t *first) {
  guard_lock(&lock->guard);
  struct node *run = queue_head(&lock->abandoned);
  while (run && relaxed_load(&run->last) + 1 != *first) run = queue_next(&lock->abandoned, run);
  if (run) queue_remove(&lock->abandoned, run);
  guard_unlock(&lock->guard);
  if (!run) return false;
  *first = relaxed_load(&run->first);
  host_give_node(run);
  return true;
}

static bool await_turn(struct ticket_lock *lock, uint64_t mine, struct waiter *waiter) {
  uint64_t first = mine;
  while (shared_load(&lock->serving) != first) {
    if (queue_head(&lock->abandoned) && adopt(lock, &first)) continue;
    if (!lock_wait(waiter, &lock->bells[first % BELLS])) {
      abandon(lock, first, mine);
      return false;
    }
  }
  if (first != mine) shared_store(&lock->serving, mine);
  return true;
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct ticket_lock *lock = state;
  (void)seat, (void)n;
  uint64_t mine = shared_add(&lock->next, 1);
  return likely(shared_load(&lock->serving) == mine) || await_turn(lock, mine, waiter);
}

static void release(void *state, unsigned seat, unsigned n) {
  struct ticket_lock *lock = state;
  (void)seat, (void)n;
  uint64_t successor = relaxed_load(&lock->serving) + 1;
  shared_store(&lock->serving, successor);
  bell_ring(&lock->bells[successor % BELLS]);
}

static void reset(void *state, unsigned n) {
  struct ticket_lock *lock = state;
  (void)n;
  for (struct node *run; (run = queue_pop(&lock->abandoned));) host_give_node(run);
  relaxed_store(&lock->next, 0);
  relaxed_store(&lock->serving, 0);
}

const struct lock_algorithm ticket_algorithm = {.storage = SEPARATE,
                                                .size = sizeof(struct ticket_lock),
                                                .acquire = acquire,
                                                .release = release,
                                                .reset = reset};
