/* What `run` and `attach` do with their findings, besides printing them. */
#pragma once

#include "cli/common/exports.h"
#include "cli/findings/findings.h"

#define MAX_WAIT_FLAG \
  { "max-wait", "PERCENT", "exit with 66 if more of the threads' time is lost to locks" }

/* Writes the report as JSON and as a page. Either export may be NULL. Returns false if one could
 * not be written. */
bool export_findings(const struct findings *findings, struct export *json, struct export *page);

/* Returns whether the run fails --max-wait, which is `most_percent`, or --fail-on-deadlock. If so,
 * it says why on stderr. */
bool trips_a_gate(const struct findings *findings, double most_percent, bool on_deadlock);
