/* Says on stderr what the command is doing, if reading recordings and symbols takes more than a
 * second. */
#pragma once

#include "messages.h"

/* Starts the clock. Call progress_end() before printing anything else. */
void progress_begin(void);

/* Sets the activity to show, as in "reading the symbols of app". It may be called at any time. */
void progress_set(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Stops the messages, and clears their line on a terminal. */
void progress_end(void);
