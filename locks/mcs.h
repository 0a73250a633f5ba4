/* The queue of Mellor-Crummey and Scott (1991). A thread swaps its node into the tail, links it
 * behind the previous one, and waits on its own node. A release skips nodes that were abandoned. */
#pragma once

#include "core/node.h"

struct mcs {
  struct node *_Atomic tail;
  struct node *_Atomic head; /* the holder's, so that any thread can release */
};

ALWAYS_INLINE bool mcs_enter(struct mcs *queue, struct node *mine, struct waiter *waiter) {
  struct node *previous = shared_swap(&queue->tail, mine);
  if (unlikely(previous)) {
    shared_store(&previous->next, mine);
    bell_ring(&previous->bell);
    if (!node_await_grant(mine, waiter)) return false;
  }
  relaxed_store(&queue->head, mine);
  return true;
}

ALWAYS_INLINE bool mcs_has_successor(struct mcs *queue) {
  return shared_load(&queue->tail) != relaxed_load(&queue->head);
}

/* A successor has swapped the tail, and is about to link itself. */
static inline struct node *mcs_await_link(struct node *node) {
  struct waiter linking;
  waiter_init_patient(&linking, 0, NULL);
  struct node *next;
  while (!(next = shared_load(&node->next))) (void)lock_wait(&linking, &node->bell);
  return next;
}

/* Returns the node that now holds the queue, whose bell the caller must ring, or NULL. */
ALWAYS_INLINE struct node *mcs_pass(struct mcs *queue) {
  for (struct node *node = relaxed_load(&queue->head), *next;; node = next) {
    next = shared_load(&node->next);
    if (!next && !shared_cas(&queue->tail, node, NULL)) next = mcs_await_link(node);
    host_give_node(node);
    if (!next || node_grant(next)) return next;
  }
}

ALWAYS_INLINE void mcs_leave(struct mcs *queue) {
  struct node *next = mcs_pass(queue);
  if (next) bell_ring(&next->bell);
}

/* Takes back the nodes of a queue that died while held. */
static inline void mcs_reset(struct mcs *queue) {
  if (shared_load(&queue->tail)) mcs_leave(queue);
  relaxed_store(&queue->tail, NULL);
}
