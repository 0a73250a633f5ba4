/* Finds what a recording says about its process: the command line, the parent and the
 * namespaces. */
#pragma once

#include "config/names.h"
#include "recording.h"

/* Notes where the arguments are. Call it at start-up, while they are where the kernel put them. */
void identity_find_command(void);

/* Returns the arguments as they are now, with a zero byte between each and the next. */
struct span identity_command(void);

/* Fills in the parent and the namespaces, which takes system calls. */
void identity_ask_kernel(struct recording_header *header);
