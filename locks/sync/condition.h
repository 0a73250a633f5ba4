/* A condition variable for any lock: a queue of waiters, served in order, with no spurious
 * wake-ups. A waiter calls condition_enter(), releases its lock, calls node_await() and then
 * condition_leave(), and takes its lock again. */
#pragma once

#include "../core/guard.h"
#include "../core/queue.h"
#include "event.h"

struct condition {
  struct guard guard;
  shared_u32 inside; /* twice the threads between enter and leave, plus one while being drained */
  struct queue waiters;
};

struct node *condition_enter(struct condition *condition);

/* Returns whether the waiter was signalled. One that is being cancelled hands its signal on. */
bool condition_leave(struct condition *condition, struct node *node, bool cancelled);

void condition_signal(struct condition *condition);
void condition_broadcast(struct condition *condition);

/* Returns once no waiter will touch the condition again. */
void condition_drain(struct condition *condition);
