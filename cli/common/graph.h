/* Directed graphs, and which of their vertices lie on common cycles. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "arrays.h"

struct arc {
  uint32_t from, to;
};

/* The arcs from vertex v are targets[starts[v]] up to targets[starts[v + 1]]. */
struct graph {
  uint32_t *starts, *targets;
};

/* Takes an array of struct arc among vertices 0 to count - 1. */
struct graph graph_new(const GArray *arcs, uint32_t count, bool reversed);
void graph_free(struct graph graph);

/* Takes an array of struct arc among vertices 0 to count - 1. Returns a label below `count` for
 * each vertex, the same for two if each can be reached from the other. The caller frees it. */
uint32_t *find_components(const GArray *arcs, uint32_t count);
