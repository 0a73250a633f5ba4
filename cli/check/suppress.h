/* A file of reports to hide. Each line is "cycle:" or "misuse:" and then patterns, between commas,
 * that must each match a lock, a function, a file or a module of the report. */
#pragma once

#include "verdicts.h"

/* Fails with the number of the line if there is a mistake. */
GPtrArray *suppressions_read(const char *path);
void suppressions_apply(const GPtrArray *suppressions, struct verdicts *verdicts);
bool cycle_is_suppressed(const GPtrArray *suppressions, const struct cycle *cycle);

/* The line that would hide a report. Free it. */
char *line_hiding_cycle(const struct cycle *cycle);
char *line_hiding_misuse(const struct misuse *misuse);
