/* Call stacks. Unwinding takes microseconds, so each stack is unwound once. After that it is
 * recognised by finding the same return addresses in the same places, which takes nanoseconds. */
#pragma once

#include "storage.h"

/* Where the program called the library. */
struct caller {
  uintptr_t pc;
  const uintptr_t *frame;
};
#define THIS_CALLER ((struct caller){(uintptr_t)__builtin_return_address(0), __builtin_dwarf_cfa()})

/* The stack's entry, or 0 if there is no room for it. Storage must be open. */
uint32_t stack_of(struct caller caller);

/* Whether the call is for certain on the stack that its thread was born with. */
bool stack_is_threads_own(struct caller caller);
