/* Finds the function that a call instruction leads to. Some lock calls jump on to a nameless slow
 * path and leave no frame, so only the call says what is being waited in. */
#pragma once

#include <stdint.h>
#include <sys/types.h>

/* Reads a process's memory as read_memory() does. Tests supply their own. */
typedef size_t memory_reader(pid_t thread, uint64_t address, void *bytes, size_t size);

/* These return the target of the call that returns to `address`, followed through the PLT, or 0 if
 * it cannot be told, as for a call through a register. The first is for this machine's CPU. */
uint64_t callee_before(memory_reader *read, pid_t thread, uint64_t address);
uint64_t x86_callee_before(memory_reader *read, pid_t thread, uint64_t address);
uint64_t arm_callee_before(memory_reader *read, pid_t thread, uint64_t address);
