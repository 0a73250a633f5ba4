/* Writes the library's messages, without stdio and without disturbing the program. */
#pragma once

#include <stdbool.h>

#include "config/text.h"

/* Notes which file is stderr, so that nothing goes to a descriptor that the program has reused. */
void output_remember_stderr(void);

/* Returns whether descriptor 2 is still the file that it was at start-up. */
bool output_has_stderr(void);

/* Writes the text if output_has_stderr(), and otherwise drops it. */
void output_to_stderr(const struct text *text);

/* Writes all of the text, and returns 0 or an errno value. It raises neither SIGPIPE nor
 * SIGXFSZ. */
int output_write(long fd, const struct text *text);

/* Prints a line such as "swaplock: cannot write 'log': Permission denied; <consequence>." */
void output_file_error(const char *action, const char *path, int error, const char *consequence);

/* Both print the message as one line, after "swaplock: ". The second then aborts. */
void output_message(const char *message);
_Noreturn void output_fatal(const char *message);
