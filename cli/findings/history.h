/* The timeline as time in equal slices of the run. */
#pragma once

#include "findings.h"

enum { SLICES = 200 };

struct history {
  double ns[SLICES];
};

/* Each adds up to the figure of the whole run. */
struct history history_of_site(const struct findings *findings, const struct site *site,
                               bool of_blame);
struct history history_of_finding(const struct findings *findings, const struct finding *finding);
struct history history_of_culprit(const struct findings *findings, const struct line *culprit);

/* Of waits for locks. Maps threads to their histories. */
GHashTable *histories_of_threads(const struct findings *findings);
