#include "nodes.h"

#include "locks/core/node.h"
#include "memory.h"
#include "thread_memory.h"

THREAD_LOCAL struct spare_nodes spare_nodes;

struct node *nodes_take_from_pool(void) {
  if (!spare_nodes.slots)
    spare_nodes.slots = thread_memory(BLOCK_SPARE_NODES, SPARE_NODES * sizeof(struct node *));
  struct node *node = exchange_spare_node(NULL);
  return node ? node : pool_take(NODE_POOL, sizeof *node);
}

void nodes_give_to_pool(struct node *node) { pool_give(NODE_POOL, node); }

struct node *host_take_node(void) {
  return nodes_take();
}
void host_give_node(struct node *node) { nodes_give(node); }
