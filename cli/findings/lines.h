/* Adds up waiting time by the line of the program's own code that is charged with it, and then by
 * that line's callers. A finding's culprits and waiters are such lines. */
#pragma once

#include "cli/profile/model.h"

/* Waiting time, and the call site that is charged with it, as the holder or as the waiter. */
struct charge {
  const struct site *site;
  const struct site *through; /* the nested wait that passed the blame on, or NULL */
  double ns;
};

/* One of the ways by which a line is reached, and its part of the line's time. */
struct caller {
  const char *text; /* the first frame at which the line's stacks differ */
  double ns;
};

/* One source line, and all that it is charged with. */
struct line {
  const struct frame *frame; /* NULL if unknown */
  const char *text;          /* with as many callers as all its stacks share */
  double ns;
  GArray *charges;            /* struct charge, largest first */
  GArray *callers;            /* worst first; empty if there is only one way to the line */
  const struct site *through; /* for most of its time, or NULL */
};

/* Adds up an array of struct charge for each source line. Returns an array of struct line, longest
 * wait first, which the caller frees. */
GPtrArray *roll_up(const GArray *charges);
