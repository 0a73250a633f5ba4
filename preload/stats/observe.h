/* What the statistics are told, the same for every kind of object: a wait began, a wait ended, it
 * was acquired, it was released. With statistics off these do nothing.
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

/* The statistics of an object that has no room for them, and their end. */
struct object_stats *stats_beside(const void *object, enum object_kind kind);
void stats_beside_forget(const void *object, enum object_kind kind);

ALWAYS_INLINE struct subject subject_beside(const void *object, enum object_kind kind,
                                            enum object_home home) {
  return (struct subject){object, stats_beside(object, kind), NULL, (uint8_t)kind, (uint8_t)home,
                          0};
}

/* For a call whose counter is known already. */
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

/* Does nothing unless the call was waiting. `error` is what it will return. */
void observe_wait_ended(struct call *call, int error);

/* The thread has left whatever wait it was in without returning from it: by a jump, or by its end.
 */
void observe_wait_abandoned(bool by_jump);

void observe_acquired(struct call *call);
void observe_failure(struct call *call, int error);

ALWAYS_INLINE void observe_result(struct call *call, int error) {
  if (!call->counter) return;
  if (likely(!error) || error == EOWNERDEAD)
    observe_acquired(call);
  else
    observe_failure(call, error);
}

/* Creating a recording takes a descriptor, so it is best done while there is only one thread. */
bool observe_thread_creation(void);
/* If that returned true, the new thread calls this first. */
void observe_thread_began(void);
/* With 0, the wait is over. */
void observe_joining(uintptr_t thread);
void observe_library_closed(void);
/* The process is about to give up its user, its root folder or, by a filter, some system calls. */
void observe_confinement(bool by_filter);

void observers_start_program(void);
void observers_start_thread(void);
void observers_end_thread(void);
void observers_forget(void);
