/* Time, rolled up by the line of the program's own code that it falls to, and then by its callers.
 */
#pragma once

#include "cli/profile/model.h"

/* Some time, and the site that it falls to. */
struct charge {
  const struct site *site;
  const struct site *through; /* a holder that was only waiting for `site`, or NULL */
  double ns;
};

struct caller {
  const char *text; /* from the first frame at which the line's stacks part */
  double ns;
};

struct line {
  const struct frame *frame; /* NULL if unknown */
  const char *text;          /* with as many callers as all its stacks share */
  double ns;
  GArray *charges;
  GArray *callers;            /* worst first; empty if there is only one way to the line */
  const struct site *through; /* for most of its time, or NULL */
};

/* Of struct line, worst first. */
GPtrArray *roll_up(const GArray *charges);
