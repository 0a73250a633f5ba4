/* A waiter's place in a queue. Nodes come from host_take_node(), not from the stack, so that one
 * can outlive a waiter that gives up. */
#pragma once

#include "wait.h"

enum node_state { NODE_WAITING, NODE_GRANTED, NODE_ABANDONED, NODE_ASLEEP };

struct node {
  struct node *_Atomic next, *_Atomic previous;
  shared_u32 state; /* enum node_state */
  struct bell bell;
  shared_u64 first, last; /* for the queue's own use */
};

ALWAYS_INLINE struct node *node_take_waiting(void) {
  struct node *node = host_take_node();
  relaxed_store(&node->next, NULL);
  relaxed_store(&node->state, NODE_WAITING);
  return node;
}

/* On giving up, leaves the node to whoever would have granted it. */
static inline bool node_await_grant(struct node *node, struct waiter *waiter) {
  while (shared_load(&node->state) == NODE_WAITING)
    if (!lock_wait(waiter, &node->bell) && shared_cas(&node->state, NODE_WAITING, NODE_ABANDONED))
      return false;
  return true;
}

/* False if the waiter has gone, and the node is the caller's. Otherwise ring the node's bell. */
ALWAYS_INLINE bool node_grant(struct node *node) {
  return shared_swap(&node->state, NODE_GRANTED) != NODE_ABANDONED;
}
