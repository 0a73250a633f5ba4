/* The "summary" and "findings" of the report's JSON, for json.c. Each function returns a new
 * value. */
#pragma once

#include <jansson.h>

#include "cli/findings/history.h"

json_t *summary_json(const struct findings *findings);
json_t *findings_json(const struct findings *findings, bool with_histories);

/* Returns a pair of index and nanoseconds for each slice that has any time. */
json_t *history_json(const struct history *history);
