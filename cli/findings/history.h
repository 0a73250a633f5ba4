/* Sums the timeline's events into equal slices of the run, for the charts on the HTML page. */
#pragma once

#include "findings.h"

enum { SLICES = 200 };

/* The time lost or blamed in each slice. The functions below build a curve, which is the sampled
 * events' weight in each slice, and scale it to add up to the figure for the whole run. */
struct history {
  double ns[SLICES];
};

/* Returns the time lost at a site, or with `of_blame` the time that it made others lose. */
struct history history_of_site(const struct findings *findings, const struct site *site,
                               bool of_blame);

/* Returns the time lost to one lock. */
struct history history_of_finding(const struct findings *findings, const struct finding *finding);

/* Returns the time that one line made others lose. */
struct history history_of_culprit(const struct findings *findings, const struct line *culprit);

/* Returns a table from each struct thread that waited for a lock to its history, which is not
 * scaled. The caller frees the table. */
GHashTable *histories_of_threads(const struct findings *findings);
