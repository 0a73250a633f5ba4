/* The formats that a comparison can take, once it has been judged. They are in tables.c and
 * exports.c, and docs/formats.md describes them. */
#pragma once

#include <jansson.h>

#include "comparison.h"

void compare_text(FILE *out, const struct comparison *comparison);
void compare_markdown(FILE *out, const struct comparison *comparison);
void compare_csv(FILE *out, const struct comparison *comparison);
json_t *compare_json(const struct comparison *comparison);

/* Says which lock is fastest at this point, or why none is. The caller frees the text. */
char *conclusion_of(const struct point *point);

/* Returns the shell line that runs the program under the winner, or NULL if there is none. The
 * caller frees it. */
char *line_to_paste(const struct comparison *comparison, const struct point *point);

static inline const char *status_name(enum status status) {
  return status == STATUS_OK ? "ok" : status == STATUS_FAILED ? "failed" : "timeout";
}
