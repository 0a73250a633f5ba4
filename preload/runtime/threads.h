/* What a thread keeps that should outlive it. The next thread whose thread-local storage lands at
 * the same address inherits it, so nothing has to run when a thread exits. */
#pragma once

#include "process.h"

struct node;

enum { SPARE_NODES = 8 };

struct thread_store {
  struct thread_store *next;
  const struct thread *owner;
  struct node *volatile spare_nodes[SPARE_NODES];
  unsigned polls_missed; /* see calls/polling.h */
  struct thread_entry *entry;
};

struct thread_store *thread_find_store(void);

ALWAYS_INLINE struct thread_store *thread_store(void) {
  return likely(self.store) ? self.store : thread_find_store();
}

/* A signal handler may interrupt these two, and then keeps off the spares. */
ALWAYS_INLINE struct node *take_spare_node(void) {
  struct thread_store *store = self.store;
  if (unlikely(!store || self.inside_spares)) return NULL;
  self.inside_spares = true;
  struct node *volatile *slot = store->spare_nodes;
  while (unlikely(!*slot) && slot < &store->spare_nodes[SPARE_NODES - 1]) slot++;
  struct node *node = *slot;
  *slot = NULL;
  self.inside_spares = false;
  return node;
}

ALWAYS_INLINE bool keep_spare_node(struct node *node) {
  struct thread_store *store = self.store;
  if (unlikely(!store || self.inside_spares)) return false;
  self.inside_spares = true;
  struct node *volatile *slot = store->spare_nodes;
  while (unlikely(*slot) && slot < &store->spare_nodes[SPARE_NODES - 1]) slot++;
  bool kept = !*slot;
  if (likely(kept)) *slot = node;
  self.inside_spares = false;
  return kept;
}

void threads_forget(void);
