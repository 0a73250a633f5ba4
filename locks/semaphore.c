/* Dijkstra's semaphore with one permit, in its fair, blocking form. DOWN takes the permit or joins
 * a queue; UP hands the permit straight to the head of the queue, so that no newcomer can take it.
 * The textbook calls both atomic, which a guard makes them here.
 *
 * First come, first served. */
#include "core/algorithm.h"
#include "core/guard.h"
#include "core/queue.h"

struct fair_semaphore {
  struct queue blocked;
  struct guard guard;
  shared_u32 taken;
};

/* False if the permit is already on its way to this node. */
static bool leave_queue(struct fair_semaphore *lock, struct node *node) {
  guard_lock(&lock->guard);
  bool queued = node_queued(node);
  if (queued) queue_remove(&lock->blocked, node);
  guard_unlock(&lock->guard);
  return queued;
}

static bool down(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct fair_semaphore *lock = state;
  struct node *node = NULL;
  (void)seat, (void)n;
  guard_lock(&lock->guard);
  if (relaxed_load(&lock->taken))
    queue_append(&lock->blocked, node = node_take_waiting());
  else
    relaxed_store(&lock->taken, true);
  guard_unlock(&lock->guard);
  if (!node) return true;

  bool granted = true;
  while (granted && shared_load(&node->state) == NODE_WAITING)
    granted = lock_wait(waiter, &node->bell) || !leave_queue(lock, node);
  host_give_node(node);
  return granted;
}

static void up(void *state, unsigned seat, unsigned n) {
  struct fair_semaphore *lock = state;
  (void)seat, (void)n;
  guard_lock(&lock->guard);
  struct node *next = queue_pop(&lock->blocked);
  if (!next) relaxed_store(&lock->taken, false);
  guard_unlock(&lock->guard);
  if (next) {
    shared_store(&next->state, NODE_GRANTED);
    bell_ring(&next->bell);
  }
}

const struct lock_algorithm semaphore_algorithm = {
    .storage = SEPARATE, .size = sizeof(struct fair_semaphore), .acquire = down, .release = up};
