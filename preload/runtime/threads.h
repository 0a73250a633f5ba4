/* What a thread keeps that should outlive it. The next thread whose thread-local storage lands at
 * the same address inherits it, so nothing has to run when a thread exits. */
#pragma once

#include "process.h"

struct thread_store {
  struct thread_store *next;
  const struct thread *owner;
  struct node *spare_nodes;
  unsigned spare_count;
  unsigned polls_missed; /* see calls/polling.h */
  struct thread_entry *entry;
};

struct thread_store *thread_find_store(void);

ALWAYS_INLINE struct thread_store *thread_store(void) {
  return likely(self.store) ? self.store : thread_find_store();
}

void threads_forget(void);
