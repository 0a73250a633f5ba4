#include "rwlock.h"

/* Returns a chain of the waiters that now hold the lock. */
static struct node *choose(struct rwlock lock, bool after_writer) {
  if (relaxed_load(&lock.holders->writer)) return NULL;
  uint32_t readers = relaxed_load(&lock.holders->readers);
  bool readers_first = lock.policy == PREFER_READERS || (lock.policy == PHASE_FAIR && after_writer);
  if (queue_head(&lock.waiters->readers) &&
      (readers_first || !queue_head(&lock.waiters->writers))) {
    struct node *chain = queue_pop_all(&lock.waiters->readers);
    for (struct node *node = chain; node; node = relaxed_load(&node->next)) readers++;
    relaxed_store(&lock.holders->readers, readers);
    return chain;
  }
  struct node *writer = readers ? NULL : queue_pop(&lock.waiters->writers);
  if (writer) {
    relaxed_store(&lock.holders->writer, (uint32_t)relaxed_load(&writer->first));
    relaxed_store(&writer->next, NULL);
  }
  return writer;
}

/* Tells them last, because the first to hear may free the lock. */
void rwlock_admit(struct rwlock lock, bool after_writer) {
  struct node *chain = choose(lock, after_writer);
  host_inner_unlock(lock.inner);
  for (struct node *next; chain; chain = next) {
    next = relaxed_load(&chain->next);
    shared_store(&chain->state, NODE_GRANTED);
    bell_ring(&chain->bell);
  }
}

/* False if the node has already been chosen. A writer that leaves may have held readers back. */
static bool withdraw(struct rwlock lock, struct queue *queue, struct node *node) {
  host_inner_lock(lock.inner);
  bool queued = node_queued(node);
  if (queued) queue_remove(queue, node);
  rwlock_admit(lock, false);
  return queued;
}

bool rwlock_queue(struct rwlock lock, enum rwlock_request request, struct waiter *waiter) {
  struct queue *queue = request == TO_WRITE ? &lock.waiters->writers : &lock.waiters->readers;
  struct node *node = node_take_waiting();
  relaxed_store(&node->first, waiter->id);
  queue_append(queue, node);
  host_inner_unlock(lock.inner);
  waiter->holder = NULL;
  bool granted = true;
  while (granted && shared_load(&node->state) == NODE_WAITING)
    granted = lock_wait(waiter, &node->bell) || !withdraw(lock, queue, node);
  host_give_node(node);
  return granted;
}
