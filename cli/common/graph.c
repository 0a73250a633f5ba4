#include "graph.h"

enum { NONE = -1 };

struct graph graph_new(const GArray *arcs, uint32_t count, bool reversed) {
  struct graph graph = {g_new0(uint32_t, count + 2), g_new(uint32_t, arcs->len + 1)};
  FOR_EACH_VALUE (struct arc, arc, arcs) graph.starts[(reversed ? arc->to : arc->from) + 2]++;
  for (uint32_t v = 0; v < count; v++) graph.starts[v + 2] += graph.starts[v + 1];
  FOR_EACH_VALUE (struct arc, arc, arcs)
    graph.targets[graph.starts[(reversed ? arc->to : arc->from) + 1]++] =
        reversed ? arc->from : arc->to;
  return graph;
}

void graph_free(struct graph graph) {
  g_free(graph.starts);
  g_free(graph.targets);
}

/* Gives the label `root` to each unlabelled vertex that can be reached from `root`. It searches
 * depth first, and appends each vertex to `finished` as it leaves it. */
static void flood(struct graph graph, uint32_t root, uint32_t *labels, GArray *finished) {
  if (labels[root] != (uint32_t)NONE) return;
  g_autoptr(GArray) path =
      g_array_new(false, false, sizeof(struct arc)); /* a vertex, and its next arc */
  labels[root] = root;
  g_array_append_vals(path, &(struct arc){root, graph.starts[root]}, 1);
  while (path->len) {
    struct arc *top = &g_array_index(path, struct arc, path->len - 1);
    if (top->to == graph.starts[top->from + 1]) {
      g_array_append_val(finished, top->from);
      g_array_set_size(path, path->len - 1);
      continue;
    }
    uint32_t next = graph.targets[top->to++];
    if (labels[next] != (uint32_t)NONE) continue;
    labels[next] = root;
    g_array_append_vals(path, &(struct arc){next, graph.starts[next]}, 1);
  }
}

/* The algorithm is that of Kosaraju and Sharir. */
uint32_t *find_components(const GArray *arcs, uint32_t count) {
  uint32_t *labels = g_new(uint32_t, count + 1);
  g_autoptr(GArray) finished = g_array_new(false, false, sizeof(uint32_t));
  for (int pass = 0; pass < 2; pass++) {
    struct graph graph = graph_new(arcs, count, pass);
    for (uint32_t v = 0; v < count; v++) labels[v] = (uint32_t)NONE;
    for (uint32_t i = 0; i < count; i++)
      flood(graph, pass ? g_array_index(finished, uint32_t, count - 1 - i) : i, labels, finished);
    graph_free(graph);
  }
  return labels;
}
