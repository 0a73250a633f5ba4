/* Finds the number that `compare --metric` asks for in a program's output, and refuses to guess
 * where that is ambiguous. */
#pragma once

#include <glib.h>
#include <stdbool.h>

enum metric_pick { PICK_ONLY, PICK_FIRST, PICK_LAST };

struct metric {
  GRegex *regex;
  enum metric_pick pick;
  bool decimal_comma;
  char *unit; /* what followed the first number that was read; later ones must agree */
};

/* Compiles the pattern. Returns NULL, or an error message for the caller to free. */
char *metric_init(struct metric *metric, const char *pattern);

/* Sets `value` to the number in one run's output. Returns NULL, or an error message for the caller
 * to free. */
char *metric_read(struct metric *metric, const char *output, size_t size, double *value);

/* Returns whether the unit is one of time. It is known only once a number has been read. */
bool metric_is_time(const struct metric *metric);
