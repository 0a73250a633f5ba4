/* The model checker's search through the schedules of one scenario. */
#pragma once

#include "scenario.h"

enum { EXHAUSTIVE = -2 };

struct verdict {
  const char *error; /* NULL if there is none */
  uint32_t states;
  int departures; /* it saw all that depart this often from the plain schedule, or EXHAUSTIVE */
};

/* Explores `scenario` breadth first, so that the first error has the shortest schedule. If there
 * are more than `budget` states, it starts again and bounds the departures from a plain schedule,
 * as `struct verdict` reports. */
struct verdict search(uint32_t budget);

/* Prints the schedule that leads to the error. */
void search_explain(void);
