/* A file of reports to hide. Each line is "cycle:" or "misuse:" and then patterns, between commas,
 * that must each match a lock, a function, a file or a module of the report. */
#pragma once

#include "verdicts.h"

/* Returns the lines of the file, parsed. On a mistake it fails, and names the line. */
GPtrArray *suppressions_read(const char *path);

/* Removes the reports that they hide, and counts those. */
void suppressions_apply(const GPtrArray *suppressions, struct verdicts *verdicts);
bool cycle_is_suppressed(const GPtrArray *suppressions, const struct cycle *cycle);

/* These return the line that would hide a report. The caller frees it. */
char *line_hiding_cycle(const struct cycle *cycle);
char *line_hiding_misuse(const struct misuse *misuse);
