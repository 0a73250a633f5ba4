/* Queue nodes. A thread keeps a few spares, so that a lone thread never visits the shared pool. */
#pragma once

#include "thread.h"

struct node;

enum { SPARE_NODES = 8 };

struct spare_nodes {
  struct node *volatile *slots; /* NULL until the thread first needs a node */
  volatile bool in_use;         /* tells a signal handler to keep off */
};
extern THREAD_LOCAL struct spare_nodes spare_nodes HIDDEN;

/* Given NULL, this takes one of the thread's spare nodes, or returns NULL if it has none. Given a
 * node, it keeps that as a spare and returns NULL, or returns a node if there is no room. */
ALWAYS_INLINE struct node *exchange_spare_node(struct node *node) {
  struct node *volatile *slot = spare_nodes.slots;
  if (unlikely(!slot || spare_nodes.in_use)) return node;
  spare_nodes.in_use = true;
  struct node *volatile *last = slot + SPARE_NODES - 1;
  while (unlikely(!*slot == !node) && slot < last) slot++;
  struct node *spare = *slot;
  *slot = node;
  spare_nodes.in_use = false;
  return spare;
}

struct node *nodes_take_from_pool(void);
void nodes_give_to_pool(struct node *node);

/* host_take_node() and host_give_node(), inline. */

ALWAYS_INLINE struct node *nodes_take(void) {
  struct node *node = exchange_spare_node(NULL);
  return likely(node) ? node : nodes_take_from_pool();
}

ALWAYS_INLINE void nodes_give(struct node *node) {
  if (unlikely(node = exchange_spare_node(node))) nodes_give_to_pool(node);
}

static inline void nodes_start_thread(void) { spare_nodes = (struct spare_nodes){0}; }
