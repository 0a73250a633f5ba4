/* Walks up the stack. It never faults, waits or allocates, whatever the stack and its tables hold:
 * where they make no sense, the walk ends. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct unwinder {
  uintptr_t pc, stack_pointer, frame_pointer;
  const uintptr_t *pc_slot; /* where `pc` was found */
  bool was_interrupted;     /* by a signal, so `pc` is not a return address */
  uintptr_t readable_page;  /* the number of the last page that was found readable */
};

/* An unwinder that stands in the function which has called this one. */
#define UNWINDER_AT_CALLER                                                            \
  ((struct unwinder){.pc = without_signature((uintptr_t)__builtin_return_address(0)), \
                     .stack_pointer = (uintptr_t)__builtin_dwarf_cfa(),               \
                     .frame_pointer = *(uintptr_t *)__builtin_frame_address(0)})

/* Moves out to the next caller. Returns false if there is none, or it cannot be found. */
bool unwind_step(struct unwinder *unwinder);

/* Returns a saved return address without the high bits that pointer authentication adds. */
static inline uintptr_t without_signature(uintptr_t address) {
#ifdef __aarch64__
  register uintptr_t link __asm__("x30") = address;
  __asm__("hint 7" : "+r"(link)); /* xpaclri, which older processors pass over */
  return link;
#else
  return address;
#endif
}
