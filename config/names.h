/* Matches names as people type them: in any case, with `_` for `-`, among spaces or a CR. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A piece of a string, which need not end in a zero byte. */
struct span {
  const char *start;
  size_t length;
};

struct span span_of(const char *string);

/* Returns the span without the blanks at either end. */
struct span span_trimmed(struct span span);

/* Compares the two, ignoring case and taking `_` for `-`. It does not trim `typed`. */
bool name_matches(struct span typed, const char *name);

/* Returns how many edits apart the two are. A swap of neighbours is one edit. */
unsigned name_distance(struct span typed, const char *name);
