#include "threads.h"

#include <string.h>

#include "locks/core/node.h"
#include "memory.h"

enum { STORE_BUCKETS = 509 };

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

struct node *host_take_node(void) {
  (void)thread_store();
  struct node *node = take_spare_node();
  return node ? node : pool_take(NODE_POOL, sizeof *node);
}

void host_give_node(struct node *node) {
  if (!keep_spare_node(node)) pool_give(NODE_POOL, node);
}
