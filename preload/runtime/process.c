#include "process.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "annotate.h"
#include "glibc.h"
#include "kernel.h"
#include "locks/core/host.h"
#include "memory.h"
#include "output.h"
#include "preload/calls/native_condition.h"
#include "preload/mutex/dispatch.h"
#include "preload/stats/storage.h"
#include "preload/stats/summary.h"
#include "records.h"
#include "server.h"
#include "settings.h"
#include "signals.h"
#include "threads.h"

struct process process;
uint32_t fork_depth;
/* No epoch is odd, so a new thread is never current. */
__thread struct thread self __attribute__((tls_model("initial-exec"))) = {.epoch = 1};

static bool program_started;

static void start_program(void) {
  output_remember_stderr();
  annotate_start();
  settings_load();
  dispatch_choose();
  /* Where this fails, forget_parent() still catches fork(). */
  (void)kernel(madvise, &process, sizeof process, MADV_WIPEONFORK);
  program_started = true;
}

/* The parent's threads vanished at arbitrary points, so a child trusts none of their work. It
 * starts empty, and each object notices the new epoch when it is next used. */
static void start_child(void) {
  fork_depth++;
  output_release_stderr();
  memory_forget();
  records_forget();
  threads_forget();
  server_forget();
  storage_forget();
  native_cond_forget();
}

static void start_process(void) {
  int saved_errno = errno;
  /* Before taking our turn: the lookup takes the loader's lock, whose holder may be calling us. */
  glibc_resolve();
  uint64_t mask = signals_block_all();
  while (shared_swap(&process.starting, true)) host_doze();
  if (!shared_load(&process.epoch)) {
    process.pid = (uint32_t)kernel(getpid);
    if (program_started)
      start_child();
    else
      start_program();
    /* The low half differs from every ancestor's for certain, and from a stranger's by chance. */
    static uint64_t epoch;
    epoch = epoch ? epoch + 4 * 0x9e3779b1ULL : host_now() << 2 | 2;
    shared_store(&process.epoch, epoch);
    if (dispatch_is_direct()) shared_store(&process.direct_epoch, epoch);
  }
  shared_store(&process.starting, false);
  signals_restore(mask);
  errno = saved_errno;
}

void thread_start(void) {
  if (!shared_load(&process.epoch)) start_process();
  uint32_t tid = (uint32_t)kernel(gettid);
  self = (struct thread){.epoch = 1,
                         .tid = tid,
                         .random = tid * 2654435761U | 1,
                         .mark = thread_mark(tid),
                         .entry = &no_thread_entry};
  atomic_signal_fence(memory_order_seq_cst);
  self.epoch = shared_load(&process.epoch);
}

static void forget_parent(void) {
  output_release_stderr();
  if (process.pid == (uint32_t)kernel(getpid)) return; /* an earlier handler took a lock */
  relaxed_store(&process.direct_epoch, 0);
  relaxed_store(&process.epoch, 0);
  relaxed_store(&process.starting, false);
}

static void at_the_end(int status, void *unused) {
  (void)status, (void)unused;
  if (shared_load(&process.epoch)) summary_write();
}

__attribute__((constructor)) static void on_load(void) {
  thread_prepare();
  settings_warn();
  (void)pthread_atfork(NULL, NULL, forget_parent);
  /* Registered before the loader's own handler, so it runs after every library's destructors. */
  (void)on_exit(at_the_end, NULL);
}
