/* A copy of a running thread's registers and stack, taken without changing what it does. */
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

struct thread_state thread_state_of(pid_t process, pid_t thread);
