/* Finds which vertices of a directed graph lie on common cycles, in linear time. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "arrays.h"

struct arc {
  uint32_t from, to;
};

/* Takes an array of struct arc among vertices 0 to count - 1. Returns a label below `count` for
 * each vertex, the same for two if each can be reached from the other. The caller frees it. */
uint32_t *find_components(const GArray *arcs, uint32_t count);
