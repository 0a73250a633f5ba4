/* How the exported calls tell the statistics what happens, in the same way for every kind of
 * object. With statistics off these do nothing.
 *
 *     observe_call(&call, subject, THIS_CALLER);
 *     error = take(object, &call.request);        which reports a wait through the request
 *     observe_result(&call, error);
 */
#pragma once

#include <errno.h>

#include "fairness.h"
#include "holds.h"
#include "locks/core/host.h"
#include "monitors.h"
#include "permits.h"
#include "preload/runtime/settings.h"
#include "retries.h"
#include "waits.h"

/* Returns statistics in the side table, for an object that has no room for them. Returns NULL if
 * statistics are off, or if there is no memory. */
struct object_stats *stats_beside(const void *object, enum object_kind kind);

/* Drops what the side table has for an object that is destroyed. */
void stats_beside_forget(const void *object, enum object_kind kind);

ALWAYS_INLINE struct subject subject_beside(const void *object, enum object_kind kind,
                                            enum object_home home) {
  return (struct subject){object, stats_beside(object, kind), NULL, (uint8_t)kind, (uint8_t)home,
                          0};
}

/* Like observe_call(), for a call whose counter is known already. With NULL it is not counted. */
ALWAYS_INLINE void observe_call_at(struct call *call, struct subject subject,
                                   struct counter_entry *counter) {
  call->counter = counter;
  call->waiting_since = 0;
  call->is_nested = call->may_outlive_object = call->request.seatless = false;
  call->request.on_wait = counter ? observe_waiting : NULL;
  if (!counter) return;
  call->subject = subject;
  if (unlikely(!settings.sampling)) fairness_call_began(call);
}

/* Begins a call: finds its counter, and sets up call->request to report waits. The caller sets the
 * request's `deadline` and `trying`. */
ALWAYS_INLINE void observe_call(struct call *call, struct subject subject, struct caller caller) {
  struct counter_entry *counter = NULL;
  if (settings.counting) {
    if (unlikely(in_retry_loop)) retry_resume(subject.stats);
    if (likely(subject.stats)) counter = recognise(subject.stats, caller, subject.mode);
    if (unlikely(!counter)) {
      call->subject = subject;
      counter = counter_look_up(&call->subject, caller);
    }
  }
  observe_call_at(call, subject, counter);
}

/* Ends the call's wait, if it had one, without counting an acquisition. `error` is what the call
 * will return. */
void observe_wait_ended(struct call *call, int error);

/* Ends a wait that the thread will never return from, because it has jumped out or is ending. */
void observe_wait_abandoned(bool by_jump);

/* These are the two halves of observe_result(). */
void observe_acquired(struct call *call);
void observe_failure(struct call *call, int error);

/* Ends a call: counts it, ends its wait, and starts its hold if it got a lock. */
ALWAYS_INLINE void observe_result(struct call *call, int error) {
  if (!call->counter) return;
  if (likely(!error) || error == EOWNERDEAD)
    observe_acquired(call);
  else
    observe_failure(call, error);
}

/* Starts the recording, if there is to be one, and returns whether there is. Call it before a
 * thread is created: making the file takes a descriptor, which is safest while there is only one
 * thread. */
bool observe_thread_creation(void);

/* Gives a new thread its entry. The thread calls it first if observe_thread_creation() was true. */
void observe_thread_began(void);

/* Shows that the thread is waiting to join the one with this pthread_t. With 0, that wait is
 * over. */
void observe_joining(uintptr_t thread);

/* Forgets what was cached about code addresses. Call it after dlclose. */
void observe_library_closed(void);

/* Secures the recording before the process gives up its user, its root folder or, `by_filter`, some
 * system calls. */
void observe_confinement(bool by_filter);

/* start.c calls these as a program starts, as a thread starts and ends, and in a forked child. */
void observers_start_program(void);
void observers_start_thread(void);
void observers_end_thread(void);
void observers_forget(void);
