/* Matches names as people type them: in any case, with `_` for `-`, among spaces or a CR. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct span {
  const char *start;
  size_t length;
};

struct span span_of(const char *string);
struct span span_trimmed(struct span span);

bool name_matches(struct span typed, const char *name);

/* How many edits apart the two are; a swap of neighbours is one edit. */
unsigned name_distance(struct span typed, const char *name);
