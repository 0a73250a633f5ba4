/* Measures the time that is lost in loops of tries. A thread is in one while it keeps failing to
 * get one lock, and between tries either comes straight back or sleeps. Time spent computing is not
 * lost. */
#pragma once

#include "call.h"

extern THREAD_LOCAL bool in_retry_loop HIDDEN;

/* Begins or continues a loop, after a try has failed. It hides the call cache, so that the thread's
 * next call reaches retry_resume(). */
void retry_failed(const struct call *call);

/* Counts the pause since the last try, or ends the loop if this call is on another object or comes
 * much later. Call it as a call begins, while in_retry_loop. */
void retry_resume(const struct object_stats *stats);

/* Ends the loop and records its time. Call it when a call in a loop ends in anything but a failed
 * try. */
void retry_end(void);
