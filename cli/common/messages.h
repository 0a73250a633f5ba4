/* What the command says when something is wrong: its errors, warnings and exit statuses, and the
 * notes that it collects for a report. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "arrays.h"

enum {
  EXIT_USAGE = 2,
  EXIT_FOUND = 66,       /* something was found that the user asked to fail on */
  EXIT_CANNOT_TELL = 67, /* nothing was found, but part of the run was not seen */
  EXIT_TIMEOUT = 124,
  EXIT_NOT_EXECUTABLE = 126,
  EXIT_NOT_FOUND = 127
};

/* Prints a message as complain() does, and exits with `status`. */
_Noreturn void fail(int status, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Prints "swaplock: " and a line to stderr, and escapes whatever is not printable. */
void complain(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Adds a note, which is a remark for the reader of a report, to a list that does not have it yet.
 * The text is made printable and is never freed. */
void add_note(GPtrArray *notes, const char *format, ...) G_GNUC_PRINTF(2, 3);
