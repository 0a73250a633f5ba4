/* Writing messages without disturbing the program. */
#pragma once

#include <stdbool.h>

#include "config/text.h"

/* Notes which file is stderr, so that nothing goes to a descriptor that the program has reused. */
void output_remember_stderr(void);
bool output_has_stderr(void);

void output_to_stderr(const struct text *text);

/* Returns 0 or an errno value. Raises neither SIGPIPE nor SIGXFSZ. */
int output_write(long fd, const struct text *text);

/* As in "swaplock: cannot write 'log': Permission denied; <consequence>." */
void output_file_error(const char *action, const char *path, int error, const char *consequence);

/* These put "swaplock: " before the message, and a newline after it. */
void output_message(const char *message);
_Noreturn void output_fatal(const char *message);
