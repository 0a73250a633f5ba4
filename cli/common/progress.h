/* Says what the command is doing, once it has been at it for a second. */
#pragma once

#include "messages.h"

void progress_begin(void);
void progress_set(const char *format, ...) G_GNUC_PRINTF(1, 2);
void progress_end(void);
