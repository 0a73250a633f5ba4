/* A fair semaphore: each post belongs to the thread that has waited longest.
 *
 * A post cannot touch a queue, because signal handlers post. So it is the ordinary permits_post(),
 * and fairness comes from the takers. Every waiter is counted as a sleeper, a newcomer may take
 * only permits beyond that count, and of the waiters only the head of the queue takes any. */
#pragma once

#include "../core/guard.h"
#include "../core/queue.h"
#include "event.h"
#include "permits.h"

struct fifo_line {
  struct queue waiters;
  struct guard guard;
};

/* The permits that belong to no waiter. */
ALWAYS_INLINE uint32_t fifo_surplus(uint64_t word) {
  uint32_t permits = (uint32_t)word, waiters = (uint32_t)(word >> 32);
  return permits > waiters ? permits - waiters : 0;
}

ALWAYS_INLINE bool fifo_take(struct permits *permits) {
  for (uint64_t word; fifo_surplus(word = shared_load(&permits->word));)
    if (shared_cas(&permits->word, word, word - 1)) return true;
  return false;
}

/* A waiter joins, awaits its permit, and leaves however that ends. */
struct node *fifo_join(struct permits *permits, struct fifo_line *line);
enum sleep_end fifo_await(struct permits *permits, struct node *node,
                          const struct deadline *deadline);

/* Returns whether it took a permit, which it does if one is its own and it is not `cancelled`. */
bool fifo_leave(struct permits *permits, struct fifo_line *line, struct node *node, bool cancelled);
