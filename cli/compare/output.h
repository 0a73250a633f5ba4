/* The forms that a comparison can take. docs/formats.md describes them. */
#pragma once

#include <jansson.h>

#include "comparison.h"

void compare_text(FILE *out, const struct comparison *comparison);
void compare_markdown(FILE *out, const struct comparison *comparison);
void compare_csv(FILE *out, const struct comparison *comparison);
json_t *compare_json(const struct comparison *comparison);

/* One sentence that answers the question. Free it. */
char *conclusion_of(const struct point *point);

/* The shell line that runs the program under the winner, or NULL. Free it. */
char *line_to_paste(const struct comparison *comparison, const struct point *point);

static inline const char *status_name(enum status status) {
  return status == STATUS_OK ? "ok" : status == STATUS_FAILED ? "failed" : "timeout";
}
