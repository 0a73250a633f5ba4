/* Starting up: once in a program, again in each forked child, and once in each thread. This is the
 * one file that knows every part of the library. */
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "calls/mutex.h"
#include "calls/native_condition.h"
#include "order/order.h"
#include "order/pauses.h"
#include "order/stalls.h"
#include "runtime/annotate.h"
#include "runtime/clock.h"
#include "runtime/environment.h"
#include "runtime/glibc.h"
#include "runtime/memory.h"
#include "runtime/nodes.h"
#include "runtime/output.h"
#include "runtime/records.h"
#include "runtime/server.h"
#include "runtime/settings.h"
#include "runtime/signals.h"
#include "runtime/spinning.h"
#include "runtime/thread_end.h"
#include "runtime/thread_memory.h"
#include "shake/shake.h"
#include "stats/observe.h"
#include "stats/summary.h"

static bool program_started;

static void end_thread(void) {
  if (settings.checking) {
    misuse_end_thread();
    stall_show_holds();
  }
  observers_end_thread();
}

static void start_program(void) {
  output_remember_stderr();
  annotate_start();
  settings_load();
  spinning_start();
  mutex_choose();
  mutex_calls_start();
  observers_start_program();
  if (settings.record_path[0] && (settings.counting || settings.checking))
    thread_end_start(end_thread);
  if (settings.checking) pauses_start();
  if (settings.shaking) shake_start_program();
  /* Where this fails, forget_parent() still catches fork(). */
  (void)kernel(madvise, &process, sizeof process, MADV_WIPEONFORK);
  program_started = true;
}

/* The parent's threads vanished at arbitrary points, so a child trusts none of their work. It
 * starts empty, and each object finds that out when it is next used. */
static void start_child(void) {
  fork_depth++;
  clock_forget();
  memory_forget();
  records_forget();
  thread_memory_forget();
  server_forget();
  observers_forget();
  order_forget();
  native_cond_forget();
}

/* Starts the library in a new program or a forked child. It calls nothing that the program could
 * have replaced, so it is never re-entered. */
static void start_process(void) {
  glibc_resolve();
  uint64_t mask = setup_lock(&process.starter);
  if (!shared_load(&process.epoch)) {
    process.pid = (uint32_t)kernel(getpid);
    if (program_started)
      start_child();
    else
      start_program();
    process.started_ns = host_now();
    shared_store(&process.epoch,
                 (process.started_ns + ((uint64_t)process.pid << 12)) << 3 | 1ULL << 63);
    if (!settings.observed) shared_store(&process.unobserved_epoch, shared_load(&process.epoch));
  }
  setup_unlock(&process.starter, mask);
}

void thread_start(void) {
  if (!shared_load(&process.epoch)) start_process();
  uint32_t tid = (uint32_t)kernel(gettid), owner_id = thread_id_in_glibc();
  /* A child of vfork is only borrowing its parent's thread. */
  if (tid != owner_id && process.pid != (uint32_t)kernel(getpid)) tid = owner_id;
  self = (struct thread){1, tid, owner_id, tid != owner_id, tid * 2654435761U | 1};
  if (shared_add(&process.threads_seen, 1)) process.has_threads = true;
  thread_memory_start_thread();
  nodes_start_thread();
  observers_start_thread();
  order_start_thread();
  atomic_signal_fence(memory_order_seq_cst);
  self.epoch = shared_load(&process.epoch);
}

/* Runs in the child after fork(), and clears `process` where the kernel has not wiped it. */
static void forget_parent(void) {
  uint32_t pid = (uint32_t)kernel(getpid);
  if (process.pid == pid) return; /* an earlier handler took a lock */
  process.pid = pid;
  process.has_threads = false;
  relaxed_store(&process.threads_seen, 0);
  relaxed_store(&process.unobserved_epoch, 0);
  relaxed_store(&process.epoch, 0);
  relaxed_store(&process.starter, 0);
}

static void at_the_end(int status, void *unused) {
  (void)status, (void)unused;
  if (!shared_load(&process.epoch)) return;
  if (settings.checking && thread_is_current()) misuse_check_held_locks_exist();
  /* Threads that are still running get a chance to meet what the destructors have left. */
  if (thread_is_current()) shake(BEFORE_CALL, THIS_CALLER);
  summary_at_exit();
}

__attribute__((constructor)) static void on_load(void) {
  thread_prepare();
  settings_warn();
  environment_prepare_for_children();
  (void)pthread_atfork(NULL, NULL, forget_parent);
  /* Registered before the loader's own handler, so it runs after every library's destructors. */
  (void)on_exit(at_the_end, NULL);
}
