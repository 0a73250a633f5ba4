/* The sentences with which every form of the report begins and ends. Free what these return. */
#pragma once

#include "findings.h"

/* Whether locks matter, and the figures behind that. */
char *verdict_of(const struct findings *findings);
char *run_summary(const struct findings *findings);

/* These are NULL where the figures support nothing. */
char *next_step(const struct findings *findings);
char *symbols_advice(const struct findings *findings);
