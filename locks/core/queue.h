/* A first-in, first-out ring of nodes. The caller holds a guard around every change. */
#pragma once

#include "node.h"

struct queue {
  struct node *_Atomic head;
};

ALWAYS_INLINE struct node *queue_head(struct queue *queue) { return shared_load(&queue->head); }

/* A node that is in no queue has no `previous`. */
ALWAYS_INLINE bool node_queued(struct node *node) { return relaxed_load(&node->previous); }

static inline void queue_append(struct queue *queue, struct node *node) {
  struct node *head = queue_head(queue), *tail = head ? relaxed_load(&head->previous) : node;
  relaxed_store(&node->previous, tail);
  relaxed_store(&node->next, head ? head : node);
  if (head) {
    relaxed_store(&tail->next, node);
    relaxed_store(&head->previous, node);
  } else {
    shared_store(&queue->head, node);
  }
}

static inline void queue_remove(struct queue *queue, struct node *node) {
  struct node *next = relaxed_load(&node->next), *previous = relaxed_load(&node->previous);
  if (next != node) {
    relaxed_store(&previous->next, next);
    relaxed_store(&next->previous, previous);
  }
  if (queue_head(queue) == node) shared_store(&queue->head, next == node ? NULL : next);
  relaxed_store(&node->previous, NULL);
}

static inline struct node *queue_pop(struct queue *queue) {
  struct node *head = queue_head(queue);
  if (head) queue_remove(queue, head);
  return head;
}

/* Empties the queue into a chain through `next`, oldest first. */
static inline struct node *queue_pop_all(struct queue *queue) {
  struct node *chain = queue_pop(queue);
  for (struct node *last = chain, *next; last; last = next)
    relaxed_store(&last->next, next = queue_pop(queue));
  return chain;
}

/* The node after `node`, or NULL at the tail. */
static inline struct node *queue_next(struct queue *queue, struct node *node) {
  struct node *next = relaxed_load(&node->next);
  return next == queue_head(queue) ? NULL : next;
}
