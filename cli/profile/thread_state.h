/* A copy of a live thread's stack, and of what is known of its registers. The kernel shows these
 * for a blocked thread without disturbing it. */
#pragma once

#include "live.h"

enum { MOST_REGISTERS = 32 };

struct thread_state {
  struct system_call call;
  uint64_t registers[MOST_REGISTERS]; /* by DWARF's numbers */
  unsigned register_count;            /* 0: only the next two are known, if those */
  uint64_t pc, stack_pointer;
  GByteArray *stack; /* from the stack pointer up */
};

/* Lets thread_state_of() stop a thread that is running, with ptrace. That can make its next system
 * call fail or come up short. */
void allow_stopping_threads(void);

/* The stack is empty if it could not be had. The caller frees it. */
struct thread_state thread_state_of(pid_t process, pid_t thread);
