/* Misuse that glibc lets pass. Each sort is recorded once for each stack, with a count. */
#pragma once

#include "held.h"

void misuse_report(enum misuse_type type, struct subject subject, struct caller caller);

/* Call after an unlock that succeeded, of a lock that the thread was not known to hold. `owner` is
 * the id that the lock showed, if it shows one. */
void misuse_unlocked(struct subject subject, bool was_held, uint32_t owner, struct caller caller);

/* Call before a lock is destroyed or initialised. `owner` may then be garbage. */
void misuse_check_unheld(enum misuse_type type, struct subject subject, uint32_t owner,
                         struct caller caller);

/* Call as a thread begins to wait on a condition variable. */
void misuse_check_condition(const void *cond, const void *mutex, struct caller caller);
/* Call before a signal or broadcast, and after a wait. The condition may be gone by then. */
void misuse_condition_may_be_empty(const void *cond);

/* Reports the locks that the calling thread, which is ending, still holds. */
void misuse_end_thread(void);
void misuse_forget(void);
