#include "distances.h"

#include "cli/common/graph.h"

struct distances {
  struct graph backwards;
  uint32_t goal;
  uint32_t *steps; /* by lock; valid for those in `reached`, and else 0 */
  GArray *reached;
};

struct distances *distances_new(const struct edge *edges, unsigned count, uint32_t vertices) {
  g_autoptr(GArray) arcs = g_array_sized_new(false, false, sizeof(struct arc), count);
  for (unsigned i = 0; i < count; i++)
    g_array_append_vals(arcs, &(struct arc){edges[i].from, edges[i].to}, 1);
  struct distances distances = {graph_new(arcs, vertices, true), UINT32_MAX,
                                g_new0(uint32_t, vertices),
                                g_array_new(false, false, sizeof(uint32_t))};
  return copy_of(&distances, sizeof distances);
}

void distances_free(struct distances *distances) {
  graph_free(distances->backwards);
  g_array_unref(distances->reached);
  g_free(distances->steps);
  g_free(distances);
}

static void search_breadth_first(struct distances *distances, uint32_t goal, uint64_t *work) {
  enum { STEPS_PER_WORK = 8 };
  const struct graph *graph = &distances->backwards;
  GArray *reached = distances->reached;
  FOR_EACH_VALUE (uint32_t, lock, reached) distances->steps[*lock] = 0;
  g_array_append_val(g_array_set_size(reached, 0), goal);
  for (unsigned next = 0; next < reached->len; next++) {
    uint32_t lock = g_array_index(reached, uint32_t, next);
    *work += 1 + (graph->starts[lock + 1] - graph->starts[lock]) / STEPS_PER_WORK;
    for (uint32_t arc = graph->starts[lock]; arc < graph->starts[lock + 1]; arc++) {
      uint32_t source = graph->targets[arc];
      if (source <= goal || distances->steps[source]) continue;
      distances->steps[source] = distances->steps[lock] + 1;
      g_array_append_val(reached, source);
    }
  }
  distances->goal = goal;
}

uint32_t distance_to(struct distances *distances, uint32_t goal, uint32_t lock, uint64_t *work) {
  if (distances->goal != goal) search_breadth_first(distances, goal, work);
  return distances->steps[lock] ? distances->steps[lock] : NO_WAY_BACK;
}
