/* Gathers the evidence that a condition variable is the core of a lock, such as a pool or a
 * monitor.
 *
 * A thread *passes* when it wakes and then lets go of the mutex, with no signal or further wait in
 * between. It *releases* when it later signals that variable, or another of its group that goes
 * with the same mutex, as where each waiter has its own. In a lock, nearly every pass is followed
 * by a release. A queue's consumers never signal, or do so at once, or are signalled by a producer
 * that never waits; each such signal cancels one release. The report draws the conclusion.
 */
#pragma once

#include "counters.h"

/* Notes which mutex goes with the condition. Call it as a wait begins, before the thread lets go of
 * the mutex. */
void monitor_waiting(const void *condition, const struct object_stats *mutex);

/* Notes that a wait is over and the thread holds the mutex again. It does nothing if either
 * argument is NULL. */
void monitor_woke(struct counter_entry *counter, struct object_stats *mutex);

/* Counts a pass if the thread has just woken with this mutex. */
void monitor_mutex_released(const struct object_stats *mutex);

/* Counts a release if the thread has passed. Call it before a signal or a broadcast. */
void monitor_signalling(const void *condition);

/* Resets the calling thread as it starts. */
void monitors_start_thread(void);
