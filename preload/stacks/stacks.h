/* The table of call stacks. Equal return addresses are one stack, wherever they lie. */
#pragma once

#include "frames.h"

/* The stack's entry, or 0 if there is no room for it. Storage must be open. */
uint32_t stack_of(struct caller caller, struct frames *frames);

/* Call when a library may have been unloaded, so that its addresses can come to mean other code. */
void stacks_doubt_modules(void);
