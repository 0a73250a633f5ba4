/* Waiting for something that may take for ever: a signal, a permit. Unlike a wait for a lock, it
 * sleeps under every policy, and the thread can be cancelled or interrupted. */
#pragma once

#include "../core/node.h"

/* Whether node_notify() comes within that many pauses. */
bool node_poll(struct node *node, uint32_t pauses);

/* Sleeps until node_notify(). Never returns SLEEP_NAP_OVER, and SLEEP_WOKEN only once notified. */
enum sleep_end node_await(struct node *node, const struct deadline *deadline);

/* For a waiter that knows that node_notify() is under way. */
void node_await_regardless(struct node *node);

/* The waiter may recycle the node at once. */
ALWAYS_INLINE void node_notify(struct node *node) {
  if (shared_swap(&node->state, NODE_GRANTED) == NODE_ASLEEP) host_wake(&node->state, 1);
}
