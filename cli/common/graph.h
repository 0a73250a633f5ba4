/* Directed graphs and their strongly connected components, for the searches for deadlocks and for
 * cycles of lock orders. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "arrays.h"

struct arc {
  uint32_t from, to;
};

/* The arcs from vertex v lead to targets[starts[v]] up to, but not including, targets[starts[v +
 * 1]]. */
struct graph {
  uint32_t *starts, *targets;
};

/* Builds a graph from an array of struct arc among vertices 0 to count - 1. With `reversed`, each
 * arc points the other way. */
struct graph graph_new(const GArray *arcs, uint32_t count, bool reversed);
void graph_free(struct graph graph);

/* Takes an array of struct arc among vertices 0 to count - 1. Returns a label below `count` for
 * each vertex, the same for two if each can be reached from the other. The caller frees it. */
uint32_t *find_components(const GArray *arcs, uint32_t count);
