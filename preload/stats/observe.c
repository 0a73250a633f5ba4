#include "observe.h"

#include "locks/core/host.h"
#include "nested_waits.h"
#include "preload/recording/identity.h"
#include "preload/recording/launches.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/loaded_modules.h"
#include "preload/stacks/modules.h"
#include "side_table.h"
#include "threads.h"
#include "timeline.h"

struct object_stats *stats_beside(const void *object, enum object_kind kind) {
  return settings.counting ? side_get(object, kind) : NULL;
}

void stats_beside_forget(const void *object, enum object_kind kind) {
  if (settings.observed) side_remove(side_find(object, kind));
}

void observe_acquired(struct call *call) {
  struct counter_entry *counter = call->counter;
  struct object_stats *stats = call->subject.stats;
  bool is_timed = counter_wants_sample(counter);
  bool holds = subject_is_lock(&call->subject) && stats && !call->is_nested;
  if (unlikely(in_retry_loop)) retry_end();
  COUNT(counter, acquisitions, 1);
  if (unlikely(call->request.seatless)) COUNT(counter, seatless, 1);
  if (unlikely(call->is_nested)) COUNT(counter, nested, 1);
  if (unlikely(!settings.sampling) && holds && !call->waiting_since) fairness_entered(call);
  if (holds && !call->subject.mode) {
    hold_begin_call(call, is_timed);
    return;
  }
  if (call->waiting_since) wait_end(call, 0, holds ? stats->holder : 0);
  if (call->subject.kind == KIND_SEMAPHORE && stats) permit_taken(stats, counter);
  if (holds) {
    read_begin(stats, counter, is_timed);
    return;
  }
  if (unlikely(is_timed)) thread_entry_refresh(sample_schedule(counter, host_now()).start_ns);
  if (has_unrecorded_wait) record_sampled_wait();
}

void observe_wait_ended(struct call *call, int error) {
  if (!call->waiting_since) return;
  wait_end(call, error, 0);
  if (has_unrecorded_wait) record_sampled_wait();
}

void observe_wait_abandoned(bool by_jump) {
  struct thread_entry *entry = own.entry;
  if (!own.id) return;
  entry->joining = 0;
  relaxed_store(&entry->asking, relaxed_load(&entry->asking) & ~(uint64_t)UINT32_MAX);
  wait_abandon(by_jump);
}

void observe_failure(struct call *call, int error) {
  if (!call->counter) return;
  bool was_a_try = error == EBUSY || error == EAGAIN;
  if (was_a_try) COUNT(call->counter, failed_tries, 1);
  if (was_a_try && subject_is_lock(&call->subject) && call->subject.stats)
    retry_failed(call);
  else if (in_retry_loop)
    retry_end();
  if (error == ETIMEDOUT) COUNT(call->counter, timeouts, 1);
  observe_wait_ended(call, error);
}

static bool start_recording(void) {
  return (settings.counting || settings.checking) && settings.record_path[0] && counters_start();
}

bool observe_thread_creation(void) {
  if (!start_recording()) return false;
  if (!storage_header()->threaded_program)
    storage_header()->threaded_program = module_of(glibc.getauxval(AT_PHDR));
  thread_entry_prepare();
  return true;
}

void observe_thread_began(void) { thread_entry_prepare(); }

void observe_joining(uintptr_t thread) {
  thread_entry_mark_wait();
  own.entry->joining = thread;
}

void observe_library_closed(void) {
  if (!storage_is_open()) return;
  stacks_doubt_modules();
  frames_forget_steps();
  call_caches_empty();
}

void observe_confinement(bool by_filter) {
  if (!start_recording()) return;
  (void)module_of(glibc.getauxval(AT_PHDR)); /* only /proc knows the program's path */
  storage_secure(by_filter);
}

void observers_start_program(void) {
  if (!settings.counting && !settings.checking) return;
  loaded_modules_start();
  identity_find_command();
  launches_start();
}

void observers_end_thread(void) {
  observe_wait_abandoned(false);
  if (own.id && has_unrecorded_wait) record_sampled_wait();
  thread_entry_end();
}

void observers_start_thread(void) {
  call_cache_start_thread();
  thread_entry_start();
  nested_waits_start_thread();
  monitors_start_thread();
  has_unrecorded_wait = false;
  in_retry_loop = false;
}

void observers_forget(void) {
  storage_forget();
  side_table_forget();
  thread_entries_forget();
  timeline_forget();
}
