/* The part of the report's JSON that comes from the findings. */
#pragma once

#include <jansson.h>

#include "cli/findings/history.h"

json_t *summary_json(const struct findings *findings);
json_t *findings_json(const struct findings *findings, bool with_histories);

/* Pairs of a slice and its nanoseconds, for the slices that have any. */
json_t *history_json(const struct history *history);
