/* Takes a number from a program's output, and refuses to guess. */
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

/* These return NULL, or what is wrong for the caller to free. */
char *metric_init(struct metric *metric, const char *pattern);
char *metric_read(struct metric *metric, const char *output, size_t size, double *value);

/* By its unit, once a number has been read. */
bool metric_is_time(const struct metric *metric);
