/* Turns a copy of a live thread's stack into return addresses, with libdw. */
#pragma once

#include "thread_state.h"

struct unwinder;

/* For the process that `thread` belongs to, as it is mapped now. NULL if its maps cannot be read.
 */
struct unwinder *unwinder_new(pid_t thread);
void unwinder_free(struct unwinder *unwinder);

/* The stack's modules last as long as the unwinder. */
struct recorded_stack unwind(struct unwinder *unwinder, const struct thread_state *state);

/* Where the last walk found this return address, counted from the stack pointer. False if it was in
 * a register. */
bool unwinder_slot_of(const struct unwinder *unwinder, uint64_t pc, uint32_t *offset);

/* NULL if no file is mapped there. */
const struct recorded_module *unwinder_module_at(struct unwinder *unwinder, uint64_t address);
