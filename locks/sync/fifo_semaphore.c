#include "fifo_semaphore.h"

struct node *fifo_join(struct permits *permits, struct fifo_line *line) {
  struct node *node = node_take_waiting();
  guard_lock(&line->guard);
  (void)shared_add(&permits->word, ONE_SLEEPER);
  if (!queue_head(&line->waiters)) relaxed_store(&node->state, NODE_GRANTED);
  queue_append(&line->waiters, node);
  guard_unlock(&line->guard);
  return node;
}

enum sleep_end fifo_await(struct permits *permits, struct node *node,
                          const struct deadline *deadline) {
  enum sleep_end end = node_await(node, deadline); /* until it is the head */
  while (end == SLEEP_WOKEN && !permits_available(permits))
    end = host_sleep_cancellably(&permits->word, 0, deadline);
  return end;
}

static bool permit_is_for(struct permits *permits, struct fifo_line *line, struct node *node) {
  uint32_t left = permits_available(permits);
  for (struct node *ahead = queue_head(&line->waiters); left && ahead != node; left--)
    ahead = queue_next(&line->waiters, ahead);
  return left;
}

bool fifo_leave(struct permits *permits, struct fifo_line *line, struct node *node,
                bool cancelled) {
  guard_lock(&line->guard);
  bool takes = !cancelled && permit_is_for(permits, line, node);
  bool was_head = queue_head(&line->waiters) == node;
  (void)shared_sub(&permits->word, ONE_SLEEPER + takes);
  queue_remove(&line->waiters, node);
  /* Under the guard, or the new head could leave and recycle its node first. */
  if (was_head && queue_head(&line->waiters)) node_notify(queue_head(&line->waiters));
  guard_unlock(&line->guard);
  host_give_node(node);
  return takes;
}
