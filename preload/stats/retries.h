/* Time that is lost in loops of tries. A thread is in one while it keeps failing to get one lock,
 * and between tries either comes straight back or sleeps. Time spent computing is not lost. */
#pragma once

#include "call.h"

extern THREAD_LOCAL bool in_retry_loop HIDDEN;

/* Call for a try that has failed. The thread's next call will then not be recognised at once. */
void retry_failed(const struct call *call);
/* While in_retry_loop: as the next call begins, and as it ends unless it is another failed try. */
void retry_resume(const struct object_stats *stats);
void retry_end(void);
