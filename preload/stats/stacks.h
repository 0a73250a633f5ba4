/* Call stacks. Unwinding takes microseconds, so each stack is unwound once. After that it is
 * recognised by finding the same return addresses in the same places, which takes nanoseconds. */
#pragma once

#include "preload/runtime/annotate.h"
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

/* Enough frames to see past the wrappers around a lock call. */
enum { NEAREST_CALLERS = 6 };

/* Whether `call` has the first `depth` frames of stack `id`. It must have the return address and
 * the frame of an earlier call by this thread that had that stack. */
ALWAYS_INLINE bool stack_matches(uint32_t id, struct call call, unsigned depth) {
  const struct stack_entry *stack = entry_at(id);
  if (!id || unlikely(under_valgrind)) return false;
  uint64_t differences = 0;
  for (unsigned i = 1; i < stack->depth && i < depth; i++)
    differences |= call.frame[stack->slot[i]] ^ stack->pc[i];
  return !differences;
}
