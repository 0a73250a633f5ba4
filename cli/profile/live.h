/* What the kernel says of a running process that may be stuck. */
#pragma once

#include "cli/recording/snapshot.h"

/* The id of the thread that holds the lock now. False if its memory cannot be read. */
bool read_owner(pid_t pid, enum object_kind kind, uint64_t address, uint32_t *owner);

/* Returns how many bytes could be read. It stops no thread. */
size_t read_memory(pid_t thread, uint64_t address, void *bytes, size_t size);

/* What /proc says of a thread's system call. */
struct system_call {
  enum { CALL_UNKNOWN, IS_RUNNING, IN_NO_CALL, IN_CALL } state;
  long number;
  uint64_t arguments[6], stack_pointer, pc;
};
struct system_call system_call_of(pid_t process, pid_t thread);
