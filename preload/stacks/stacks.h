/* The table of call stacks. Equal return addresses are one stack, wherever they lie. */
#pragma once

#include "frames.h"

/* Fills in `frames`, and returns the id of the call's stack, or 0 if there is no room for it.
 * Storage must be open. */
uint32_t stack_of(struct caller caller, struct frames *frames);

/* Has each stack's modules checked again at its next use. Call it when a library may have been
 * unloaded, since its addresses can then come to mean other code. */
void stacks_doubt_modules(void);
