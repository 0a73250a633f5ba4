/* Turns a copy of a live thread's stack into return addresses, with libdw. The sampler and the
 * reports on hangs use it. */
#pragma once

#include "thread_state.h"

struct unwinder;

/* Returns an unwinder for the thread's process, with the files that it has mapped now. Returns NULL
 * if its memory map cannot be read. */
struct unwinder *unwinder_new(pid_t thread);
void unwinder_free(struct unwinder *unwinder);

/* Returns the call stack in a thread's state. The stack's modules last as long as the unwinder. */
struct recorded_stack unwind(struct unwinder *unwinder, const struct thread_state *state);

/* Sets `offset` to where the last unwind() found this return address, counted from the stack
 * pointer. Returns false if it was not on the stack. The state given to unwind() must still
 * exist. */
bool unwinder_slot_of(const struct unwinder *unwinder, uint64_t pc, uint32_t *offset);

/* Returns the module that is mapped at the address, or NULL. */
const struct recorded_module *unwinder_module_at(struct unwinder *unwinder, uint64_t address);
