/* The queue lock of Craig, Landin and Hagersten (1993). A thread swaps its node into the tail and
 * watches the node it got back, which it keeps. As in Scott's version with timeouts, a thread that
 * gives up points its successor at its own predecessor.
 *
 * First come, first served. */
#include "core/algorithm.h"
#include "core/node.h"

struct clh {
  struct node *_Atomic tail; /* NULL until first used */
  struct node *_Atomic held; /* the holder's, so that any thread can release */
};

ALWAYS_INLINE void announce(struct node *node, enum node_state state) {
  shared_store(&node->state, state);
  bell_ring(&node->bell);
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct clh *lock = state;
  (void)seat, (void)n;
  struct node *mine = node_take_waiting(), *watched = shared_swap(&lock->tail, mine);
  while (watched) {
    uint32_t news = shared_load(&watched->state);
    if (likely(news != NODE_WAITING)) {
      struct node *ahead = news == NODE_ABANDONED ? relaxed_load(&watched->previous) : NULL;
      host_give_node(watched);
      watched = ahead;
    } else if (!lock_wait(waiter, &watched->bell)) {
      relaxed_store(&mine->previous, watched);
      announce(mine, NODE_ABANDONED);
      return false;
    }
  }
  relaxed_store(&lock->held, mine);
  return true;
}

static void release(void *state, unsigned seat, unsigned n) {
  (void)seat, (void)n;
  announce(relaxed_load(&((struct clh *)state)->held), NODE_GRANTED);
}

static void reset(void *state, unsigned n) {
  struct clh *lock = state;
  (void)n;
  for (struct node *node = shared_swap(&lock->tail, NULL), *ahead; node; node = ahead) {
    ahead = shared_load(&node->state) == NODE_ABANDONED ? relaxed_load(&node->previous) : NULL;
    host_give_node(node);
  }
}

const struct lock_algorithm clh_algorithm = {.storage = SEPARATE,
                                             .size = sizeof(struct clh),
                                             .acquire = acquire,
                                             .release = release,
                                             .reset = reset};
