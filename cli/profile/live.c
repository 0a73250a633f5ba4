#include "live.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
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
