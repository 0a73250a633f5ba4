#include "threads.h"

#include <string.h>

#include "locks/core/node.h"
#include "memory.h"

enum { MOST_SPARE_NODES = 16, STORE_BUCKETS = 509 };

/* Stores are only ever added, so the chains need no lock. */
static struct thread_store *_Atomic stores[STORE_BUCKETS];

struct thread_store *thread_find_store(void) {
  struct thread_store *_Atomic *bucket = &stores[((uintptr_t)&self >> 12) % STORE_BUCKETS];
  struct thread_store *store = shared_load(bucket);
  while (store && store->owner != &self) store = store->next;
  if (!store) {
    store = memory_take(sizeof *store);
    store->owner = &self;
    do store->next = shared_load(bucket);
    while (!shared_cas(bucket, store->next, store));
  }
  return self.store = store;
}

void threads_forget(void) { memset(stores, 0, sizeof stores); }

static void mark_cache(bool inside) {
  atomic_signal_fence(memory_order_seq_cst);
  self.inside_node_cache = inside;
  atomic_signal_fence(memory_order_seq_cst);
}

static struct thread_store *usable_cache(void) {
  return self.inside_node_cache ? NULL : thread_store();
}

struct node *host_take_node(void) {
  struct thread_store *store = usable_cache();
  struct node *node = NULL;
  if (likely(store)) {
    mark_cache(true);
    if ((node = store->spare_nodes)) {
      store->spare_nodes = relaxed_load(&node->next);
      store->spare_count--;
    }
    mark_cache(false);
  }
  return likely(node) ? node : pool_take(NODE_POOL, sizeof *node);
}

void host_give_node(struct node *node) {
  struct thread_store *store = usable_cache();
  if (unlikely(!store || store->spare_count >= MOST_SPARE_NODES)) {
    pool_give(NODE_POOL, node);
    return;
  }
  mark_cache(true);
  relaxed_store(&node->next, store->spare_nodes);
  store->spare_nodes = node;
  store->spare_count++;
  mark_cache(false);
}
