/* What a recording says of who its process is. */
#pragma once

#include "config/names.h"
#include "recording.h"

/* At start-up, while the arguments are where the kernel put them. */
void identity_find_command(void);

/* The arguments, with a zero byte between each and the next. */
struct span identity_command(void);

/* Fills in the parent and the namespaces, which takes system calls. */
void identity_ask_kernel(struct recording_header *header);
