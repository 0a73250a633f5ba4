/* The sentences with which every form of the report begins and ends. Free what these return. */
#pragma once

#include "findings.h"

/* Says whether locks matter, and gives the figures behind that. */
char *verdict_of(const struct findings *findings);

/* Says how long the run took, with how many threads, and how busy the worst lock was. */
char *run_summary(const struct findings *findings);

/* Says what to try about the worst lock. Returns NULL if the figures support no advice. */
char *next_step(const struct findings *findings);

/* Says how to get source lines for the worst culprit. Returns NULL if it has them, or if locks do
 * not matter. */
char *symbols_advice(const struct findings *findings);
