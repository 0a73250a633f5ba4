#include "live.h"

#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>

#include "cli/common/proc.h"

struct system_call system_call_of(pid_t process, pid_t thread) {
  char line[256];
  bool is_known = proc_read_thread(line, sizeof line, process, thread, "syscall");
  struct system_call call = {is_known ? IS_RUNNING : CALL_UNKNOWN, -1, {0}, 0, 0};
  if (!is_known || g_str_has_prefix(line, "running")) return call;
  char *at;
  call.number = strtol(line, &at, 10);
  call.state = call.number < 0 ? IN_NO_CALL : IN_CALL;
  for (size_t i = 0; call.state == IN_CALL && i < G_N_ELEMENTS(call.arguments); i++)
    call.arguments[i] = strtoull(at, &at, 16);
  call.stack_pointer = strtoull(at, &at, 16);
  call.pc = strtoull(at, &at, 16);
  return call;
}

bool nothing_can_run(const struct snapshot *snapshot) {
  enum { OPERATION = 1, TIMEOUT = 3 };
  g_autoptr(GArray) threads = proc_list(snapshot->live);
  FOR_EACH_VALUE (pid_t, tid, threads) {
    struct system_call call = system_call_of(snapshot->live, *tid);
    if (call.state == IN_NO_CALL && !call.stack_pointer) continue; /* it has exited */
    if (call.state != IN_CALL || call.number != SYS_futex || call.arguments[TIMEOUT]) return false;
    if (call.arguments[OPERATION] & FUTEX_PRIVATE_FLAG) continue;
    /* Another process could wake a shared futex. A join's is shared too, but only the kernel wakes
     * that. */
    const struct recorded_thread *thread = snapshot_thread(snapshot, proc_own_id(*tid));
    if (!thread || !thread->joining) return false;
  }
  return threads->len;
}

bool expects_signals(pid_t pid) {
  const int unprompted[] = {SIGALRM, SIGVTALRM, SIGPROF, SIGCHLD, SIGIO, SIGUSR1, SIGUSR2};
  uint64_t caught = proc_signals(pid, "SigCgt");
  for (size_t i = 0; i < G_N_ELEMENTS(unprompted); i++)
    if (caught >> (unprompted[i] - 1) & 1) return true;
  return caught >> (SIGRTMIN - 1);
}

bool handles_requests_to_stop(pid_t pid) {
  return proc_signals(pid, "SigCgt") &
         (1U << (SIGTERM - 1) | 1U << (SIGINT - 1) | 1U << (SIGHUP - 1));
}

/* This reads page by page, because the call gives up on a whole piece if any of it is unmapped. */
size_t read_memory(pid_t thread, uint64_t address, void *bytes, size_t size) {
  enum { PAGE = 4096 };
  size_t done = 0;
  while (done < size) {
    size_t piece = MIN(size - done, PAGE - (address + done) % PAGE);
    struct iovec ours = {(char *)bytes + done, piece},
                 theirs = {GSIZE_TO_POINTER(address + done), piece};
    if (process_vm_readv(thread, &ours, 1, &theirs, 1, 0) != (ssize_t)piece) break;
    done += piece;
  }
  return done;
}

bool read_owner(pid_t pid, enum object_kind kind, uint64_t address, uint32_t *owner) {
  if (kind != KIND_MUTEX && kind != KIND_RWLOCK) return false;
  address += kind == KIND_MUTEX ? offsetof(pthread_mutex_t, __data.__owner)
                                : offsetof(pthread_rwlock_t, __data.__cur_writer);
  return read_memory(pid, address, owner, sizeof *owner) == sizeof *owner;
}
