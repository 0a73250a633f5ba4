/* What a recording says of who its process is. */
#pragma once

#include "recording.h"

/* At start-up, while the arguments are where the kernel put them. */
void identity_find_command(void);

/* Adds the command line, and returns its entry. */
uint32_t identity_add_command(void);

/* Fills in the parent and the namespaces, which takes system calls. */
void identity_ask_kernel(struct recording_header *header);
