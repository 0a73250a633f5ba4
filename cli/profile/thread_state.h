/* Copies a live thread's stack, and what can be known of its registers, for unwinder.h. The kernel
 * shows these for a blocked thread without disturbing it. */
#pragma once

#include "live.h"

enum { MOST_REGISTERS = 32 };

struct thread_state {
  struct system_call call;
  uint64_t registers[MOST_REGISTERS]; /* by DWARF's numbers */
  unsigned register_count;            /* 0 unless the thread was stopped with ptrace */
  uint64_t pc, stack_pointer;
  GByteArray *stack; /* from the stack pointer up */
};

/* Lets thread_state_of() stop a thread that is running, with ptrace. That can make its next system
 * call fail or come up short. */
void allow_stopping_threads(void);

/* Returns the thread's state. Its `stack` is empty if that could not be copied, and the caller
 * frees it. */
struct thread_state thread_state_of(pid_t process, pid_t thread);
