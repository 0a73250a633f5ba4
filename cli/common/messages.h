/* Errors, warnings, and text that is safe to show. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "arrays.h"

enum {
  EXIT_USAGE = 2,
  EXIT_FOUND = 66,
  EXIT_CANNOT_TELL = 67,
  EXIT_TIMEOUT = 124,
  EXIT_NOT_EXECUTABLE = 126,
  EXIT_NOT_FOUND = 127
};

/* These add "swaplock: " and a newline, and escape whatever is not printable. */
_Noreturn void fail(int status, const char *format, ...) G_GNUC_PRINTF(2, 3);
void complain(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Makes running out of memory end the command with a message. Jansson would otherwise leave data
 * out, and GLib would abort. Call first. */
void watch_memory(void);
_Noreturn void fail_for_memory(void);

/* A copy in which control characters and invalid UTF-8 are \xNN. Every string that comes from a
 * profiled program goes through this on its way in. */
char *printable(const char *text);

/* Adds a printable remark to a list, unless it is there already. The text lasts for ever. */
void add_note(GPtrArray *notes, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* A short string by value, so that several can be arguments of one call. */
struct label {
  char text[48];
};
struct label duration_label(uint64_t ns);
struct label percent_label(uint64_t part, uint64_t whole);
/* Three digits and k, M or G. */
struct label magnitude_label(double value);

/* Prints `text`, cut with "..." at `width` characters, and a newline. */
void print_clipped(FILE *out, const char *text, long width);

/* The terminal's width, or a default for a pipe. */
long line_width(FILE *out);
bool wants_colour(FILE *out);

/* Quotes a CSV field if need be, and keeps spreadsheets from taking it for a formula. */
void print_csv_field(FILE *out, const char *text);

/* The words as a shell would need them. */
char *shell_words(char *const *words);
char *shell_word(const char *word);
