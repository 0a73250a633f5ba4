#include "condition.h"

enum { DRAINING = 1, ONE_INSIDE = 2 };

struct node *condition_enter(struct condition *condition) {
  struct node *node = node_take_waiting();
  (void)shared_add(&condition->inside, ONE_INSIDE);
  guard_lock(&condition->guard);
  queue_append(&condition->waiters, node);
  guard_unlock(&condition->guard);
  return node;
}

bool condition_leave(struct condition *condition, struct node *node, bool cancelled) {
  bool signalled = shared_load(&node->state) == NODE_GRANTED;
  if (!signalled) {
    guard_lock(&condition->guard);
    signalled = !node_queued(node);
    if (!signalled) queue_remove(&condition->waiters, node);
    guard_unlock(&condition->guard);
    if (signalled) node_await_regardless(node);
  }
  host_give_node(node);
  if (signalled && cancelled) condition_signal(condition);
  if (shared_sub(&condition->inside, ONE_INSIDE) == ONE_INSIDE + DRAINING)
    host_wake(&condition->inside, WAKE_ALL);
  return signalled;
}

/* Both calls notify last: the first waiter to return may destroy the condition. */

void condition_signal(struct condition *condition) {
  if (!queue_head(&condition->waiters)) return;
  guard_lock(&condition->guard);
  struct node *node = queue_pop(&condition->waiters);
  guard_unlock(&condition->guard);
  if (node) node_notify(node);
}

void condition_broadcast(struct condition *condition) {
  if (!queue_head(&condition->waiters)) return;
  guard_lock(&condition->guard);
  struct node *chain = queue_pop_all(&condition->waiters);
  guard_unlock(&condition->guard);
  for (struct node *next; chain; chain = next) {
    next = relaxed_load(&chain->next);
    node_notify(chain);
  }
}

void condition_drain(struct condition *condition) {
  if (!shared_load(&condition->inside)) return;
  for (uint32_t inside; (inside = shared_or(&condition->inside, DRAINING) | DRAINING) != DRAINING;)
    (void)host_sleep(&condition->inside, inside, NULL, 0);
  shared_store(&condition->inside, 0);
}
