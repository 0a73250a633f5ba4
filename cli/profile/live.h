/* Asks the kernel about a live process without stopping it: its threads' system calls and its
 * memory. The search for hangs and the sampler both use it. */
#pragma once

#include "cli/recording/snapshot.h"

/* Sets `owner` to the id of the thread that holds a mutex, or a reader-writer lock for writing, or
 * to 0. Returns false for other kinds, and if the memory cannot be read. */
bool read_owner(pid_t pid, enum object_kind kind, uint64_t address, uint32_t *owner);

/* Copies memory from the thread's process. Returns how many bytes could be read. */
size_t read_memory(pid_t thread, uint64_t address, void *bytes, size_t size);

/* What /proc says of a thread's system call. */
struct system_call {
  enum { CALL_UNKNOWN, IS_RUNNING, IN_NO_CALL, IN_CALL } state;
  long number;
  uint64_t arguments[6], stack_pointer, pc;
};
struct system_call system_call_of(pid_t process, pid_t thread);
