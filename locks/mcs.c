/* The queue lock of Mellor-Crummey and Scott (1991). A thread swaps its node into the tail, links
 * it behind the previous one, and waits on its own cache line. A release skips nodes that were
 * abandoned.
 *
 * First come, first served. */
#include "core/algorithm.h"
#include "core/node.h"

struct mcs {
  struct node *_Atomic tail;
  struct node *_Atomic head; /* the holder's, so that any thread can release */
};

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct mcs *queue = state;
  (void)seat, (void)n;
  struct node *mine = node_take_waiting(), *previous = shared_swap(&queue->tail, mine);
  if (unlikely(previous)) {
    shared_store(&previous->next, mine);
    bell_ring(&previous->bell);
    if (!node_await_grant(mine, waiter)) return false;
  }
  relaxed_store(&queue->head, mine);
  return true;
}

/* A successor has swapped the tail, and is about to link itself. */
static struct node *await_link(struct node *node) {
  struct waiter linking;
  waiter_init_patient(&linking, 0, NULL);
  struct node *next;
  while (!(next = shared_load(&node->next))) (void)lock_wait(&linking, &node->bell);
  return next;
}

static void release(void *state, unsigned seat, unsigned n) {
  struct mcs *queue = state;
  (void)seat, (void)n;
  struct node *next;
  for (struct node *node = relaxed_load(&queue->head);; node = next) {
    next = shared_load(&node->next);
    if (!next && !shared_cas(&queue->tail, node, NULL)) next = await_link(node);
    host_give_node(node);
    if (!next || node_grant(next)) break;
  }
  if (next) bell_ring(&next->bell);
}

/* Takes back the nodes of a queue that died while held. */
static void reset(void *state, unsigned n) {
  struct mcs *queue = state;
  if (shared_load(&queue->tail)) release(state, 0, n);
  relaxed_store(&queue->tail, NULL);
}

const struct lock_algorithm mcs_algorithm = {.storage = SEPARATE,
                                             .size = sizeof(struct mcs),
                                             .acquire = acquire,
                                             .release = release,
                                             .reset = reset};
