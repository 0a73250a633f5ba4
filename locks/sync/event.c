#include "event.h"

static bool fall_asleep(struct node *node) {
  return shared_cas(&node->state, NODE_WAITING, NODE_ASLEEP) ||
         shared_load(&node->state) == NODE_ASLEEP;
}

bool node_poll(struct node *node, uint32_t pauses) {
  for (; pauses; pauses--) {
    if (shared_load(&node->state) == NODE_GRANTED) return true;
    cpu_relax();
  }
  return false;
}

enum sleep_end node_await(struct node *node, const struct deadline *deadline) {
  while (fall_asleep(node)) {
    enum sleep_end end = host_sleep_cancellably(&node->state, NODE_ASLEEP, deadline);
    if (end != SLEEP_WOKEN) return end;
  }
  return SLEEP_WOKEN;
}

void node_await_regardless(struct node *node) {
  while (shared_load(&node->state) != NODE_GRANTED && fall_asleep(node))
    (void)host_sleep(&node->state, NODE_ASLEEP, NULL, 0);
}
