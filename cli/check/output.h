/* What a check has found, as text and as JSON. */
#pragma once

#include <jansson.h>

#include "cli/common/messages.h"
#include "verdicts.h"

void print_verdicts(FILE *out, const struct verdicts *verdicts);
json_t *verdicts_json(const struct verdicts *verdicts);
