/* Reciprocating Locks (Dice and Kogan, 2025). Arrivals push themselves on a stack with one swap.
 * When the threads being served run out, the holder detaches the whole stack as the next batch,
 * which is served newest first. Each thread knows only the node below its own, so the bottom of
 * the batch is passed along with the lock.
 *
 * Starvation-free: each rival overtakes a waiter at most once.
 *
 * The algorithm is the subject of the patent application US 2026/0050478. */
#include "core/algorithm.h"
#include "core/node.h"

struct reciprocating {
  struct node *_Atomic arrivals; /* NULL: free */
  struct node *_Atomic held;     /* the holder's, so that any thread can release */
};

/* In a node, `next` is the one below it on the stack, and `previous` is what the batch rests on. */

/* What `arrivals` holds when the lock is held and nobody has arrived. Never dereferenced. */
ALWAYS_INLINE struct node *empty_stack(struct reciprocating *lock) { return (struct node *)lock; }

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct reciprocating *lock = state;
  (void)seat, (void)n;
  struct node *mine = node_take_waiting(), *below = shared_swap(&lock->arrivals, mine);
  if (unlikely(below)) {
    relaxed_store(&mine->next, below);
    if (!node_await_grant(mine, waiter)) return false;
  }
  relaxed_store(&lock->held, mine);
  return true;
}

static void release(void *state, unsigned seat, unsigned n) {
  struct reciprocating *lock = state;
  (void)seat, (void)n;
  /* A thread that has given up is released on its behalf. */
  for (struct node *node = relaxed_load(&lock->held), *next;; node = next) {
    next = relaxed_load(&node->next);
    struct node *bottom = next ? relaxed_load(&node->previous) : NULL;
    if (next == bottom) { /* the batch is over */
      /* A thread that found the lock free left its own node under the next batch. */
      bottom = next ? empty_stack(lock) : node;
      next = shared_cas(&lock->arrivals, bottom, NULL)
                 ? NULL
                 : shared_swap(&lock->arrivals, empty_stack(lock));
    }
    host_give_node(node);
    if (!next) return;
    relaxed_store(&next->previous, bottom);
    if (node_grant(next)) {
      bell_ring(&next->bell);
      return;
    }
  }
}

static void reset(void *state, unsigned n) {
  struct reciprocating *lock = state;
  if (shared_load(&lock->arrivals)) release(state, 0, n);
  relaxed_store(&lock->arrivals, NULL);
}

const struct lock_algorithm reciprocating_algorithm = {.storage = SEPARATE,
                                                       .size = sizeof(struct reciprocating),
                                                       .acquire = acquire,
                                                       .release = release,
                                                       .reset = reset};
