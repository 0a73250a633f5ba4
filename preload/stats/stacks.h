/* Call stacks. Unwinding takes microseconds, so each stack is unwound once. After that it is
 * recognised by finding the same return addresses in the same places, which takes nanoseconds. */
#pragma once

#include "preload/runtime/process.h"
#include "storage.h"

/* Where the program called the library. */
struct call {
  uintptr_t pc;
  const uintptr_t *frame;
};
#define THIS_CALL ((struct call){(uintptr_t)__builtin_return_address(0), __builtin_dwarf_cfa()})

/* The stack's entry, or 0 if there is no room for it. Storage must be ready. */
uint32_t stack_of(struct call call);

/* Whether `call` has the frames of stack `id`. False means "perhaps not". */
bool stack_matches(uint32_t id, struct call call);
