/* The "Not seen:" lines, with which the text reports say what swaplock missed of a run. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

/* Prints the first few reasons from a struct coverage, or all if `whole`. Returns the number of
 * lines printed. */
unsigned print_unseen(FILE *out, const GPtrArray *reasons, bool whole);
