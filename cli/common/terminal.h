/* Finds a terminal's width and whether it takes colour, and prints text within that width. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* Returns the terminal's width in columns, or a default if `out` is not a terminal. */
long line_width(FILE *out);

/* Returns whether `out` is a terminal, and neither NO_COLOR nor TERM rules out colour. */
bool wants_colour(FILE *out);
/* Prints `text`, cut with "..." at `width` characters, and a newline. */
void print_clipped(FILE *out, const char *text, long width);

/* Prints prose and a newline. On a terminal it wraps at spaces. Returns the number of lines. */
unsigned print_wrapped(FILE *out, const char *text);
