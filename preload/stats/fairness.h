/* Exact counts of overtakes, and of waiters at once. They cost every call a look in the side table
 * and every wait some atomic operations, so they are kept only under SWAPLOCK_STATS=full. */
#pragma once

#include "call.h"

/* Call before the first attempt. */
void fairness_call_began(struct call *call);

/* For a call that got its lock without waiting. */
void fairness_entered(const struct call *call);

void fairness_wait_began(struct call *call);
void fairness_wait_ended(const struct call *call, bool entered);
