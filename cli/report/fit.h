/* Shortens names and stacks to fit a line of the terminal, and keeps what tells them apart. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

/* Returns a copy of at most `width` characters, which the caller frees. It drops outer namespaces,
 * then module offsets, and at last the middle, because similar names tend to differ at the end. */
char *fit_text(const char *text, long width);

/* Prints one line. Unless `whole` is set, fit_text() shortens it to the width of `out`. */
void print_line(FILE *out, bool whole, const char *format, ...) G_GNUC_PRINTF(3, 4);
