/* Exact counts of overtakes, and of waiters at once. They cost every call a look in the side table
 * and every wait some atomic operations, so they are kept only under SWAPLOCK_STATS=full. */
#pragma once

#include "call.h"

/* Notes how many threads are waiting. Call it before the first attempt to get the lock. */
void fairness_call_began(struct call *call);

/* Counts an overtake if the call has got the lock while an earlier waiter is still waiting. */
void fairness_entered(const struct call *call);

/* These count the call into and out of the object's waiters. `entered` says that it got the
 * lock. */
void fairness_wait_began(struct call *call);
void fairness_wait_ended(const struct call *call, bool entered);
