/* Reads the stacks of one sampled process's blocked threads, and numbers the different ones.
 * Samples refer to a stack by its number. */
#pragma once

#include <jansson.h>

#include "cli/profile/live.h"

struct stack_reader *stack_reader_new(void);

/* Sets `number` for the stack of a thread that was just seen in `call`. Number 0 is empty, and
 * stands for any stack that cannot be read. Returns false if the thread has moved on meanwhile. */
bool stack_reader_read(struct stack_reader *reader, pid_t process, pid_t thread,
                       const struct system_call *call, unsigned *number);

/* Returns the address of that stack's first frame outside the C and C++ libraries, or 0. */
uint64_t stack_reader_line_of(const struct stack_reader *reader, unsigned number);

/* Frees all but what stack_reader_describe() needs. */
void stack_reader_close(struct stack_reader *reader);

/* Adds the "modules" and the "stacks" to a process's JSON. */
void stack_reader_describe(const struct stack_reader *reader, json_t *process);
