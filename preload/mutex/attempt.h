/* One run of the chosen algorithm on one mutex: what the general path and the fast paths share. */
#pragma once

#include "mutex.h"

struct attempt {
  struct waiter waiter; /* first, so that a waiter leads back to its attempt */
  struct visit visit;
};

/* An on_first_wait for a fast path, which has set no more of the visit than its call and its tally.
 */
void attempt_begin_waiting_late(struct waiter *waiter);

_Noreturn void attempt_found_two_holders(void);

ALWAYS_INLINE void mutex_name_owner(struct mutex *mutex, bool unsafe) {
  if (!unsafe)
    shared_store(&mutex->latch.owner, self.tid);
  else if (shared_swap(&mutex->latch.owner, self.tid))
    attempt_found_two_holders();
}

/* Counts an acquisition that waited or had no seat. Returns 0. */
int attempt_count_late(struct attempt *attempt, struct mutex *mutex);

/* Carries on with a patient attempt whose seat table was replaced. */
COLD void attempt_resume(struct attempt *attempt, struct mutex *mutex);
