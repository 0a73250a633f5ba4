#include "edges.h"

enum { MOST_EDGES = 4000000, NONE = -1 };

struct arc {
  uint32_t from, to;
};

/* The arcs from vertex v are targets[starts[v]] up to targets[starts[v + 1]]. */
struct graph {
  uint32_t *starts, *targets;
};

static uint32_t vertex_of(GHashTable *vertices, const struct recorded_link *link) {
  void *key = GSIZE_TO_POINTER(link->number), *known = g_hash_table_lookup(vertices, key);
  if (!known)
    g_hash_table_insert(vertices, key, known = GUINT_TO_POINTER(g_hash_table_size(vertices) + 1));
  return GPOINTER_TO_UINT(known) - 1;
}

static struct graph graph_of(const GArray *arcs, uint32_t count, bool reversed) {
  struct graph graph = {g_new0(uint32_t, count + 2), g_new(uint32_t, arcs->len + 1)};
  FOR_EACH_VALUE(struct arc, arc, arcs) graph.starts[(reversed ? arc->to : arc->from) + 2]++;
  for (uint32_t v = 0; v < count; v++) graph.starts[v + 2] += graph.starts[v + 1];
  FOR_EACH_VALUE(struct arc, arc, arcs)
  graph.targets[graph.starts[(reversed ? arc->to : arc->from) + 1]++] =
      reversed ? arc->from : arc->to;
  return graph;
}

/* Labels what can be reached from `root` and has no label, and appends each as it is finished. */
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

/* The strongly connected components, by the algorithm of Kosaraju and Sharir. */
static uint32_t *find_components(const GArray *arcs, uint32_t count) {
  uint32_t *labels = g_new(uint32_t, count + 1);
  g_autoptr(GArray) finished = g_array_new(false, false, sizeof(uint32_t));
  for (int pass = 0; pass < 2; pass++) {
    struct graph graph = graph_of(arcs, count, pass);
    for (uint32_t v = 0; v < count; v++) labels[v] = (uint32_t)NONE;
    for (uint32_t i = 0; i < count; i++)
      flood(graph, pass ? g_array_index(finished, uint32_t, count - 1 - i) : i, labels, finished);
    g_free(graph.starts);
    g_free(graph.targets);
  }
  return labels;
}

static int compare_edges(const void *a, const void *b) {
  const struct edge *first = a, *second = b;
  int order = COMPARE(first->component, second->component);
  if (!order) order = COMPARE(first->from, second->from);
  return order ? order : COMPARE(first->thread, second->thread);
}

/* An arc from each link's parent is enough to find the components, however long the chains. */
GArray *find_edges(const GPtrArray *links, const GArray *requests, bool *complete) {
  g_autoptr(GHashTable) vertices = g_hash_table_new(NULL, NULL);
  g_autoptr(GArray) arcs = g_array_new(false, false, sizeof(struct arc));
  FOR_EACH (struct recorded_link, link, links) {
    uint32_t to = vertex_of(vertices, link);
    if (link->parent)
      g_array_append_vals(arcs, &(struct arc){vertex_of(vertices, link->parent), to}, 1);
  }
  g_autofree uint32_t *components = find_components(arcs, g_hash_table_size(vertices));
  GArray *edges = g_array_new(false, false, sizeof(struct edge));
  FOR_EACH_VALUE(struct request, request, requests) {
    uint32_t to = vertex_of(vertices, request->link), from;
    for (const struct recorded_link *held = request->link->parent;
         held && components[from = vertex_of(vertices, held)] == components[to];
         held = held->parent) {
      if (edges->len == MOST_EDGES) {
        *complete = false;
        break;
      }
      g_array_append_vals(edges,
                          &(struct edge){held, request->link, from, to, components[to],
                                         request->thread, request->tid},
                          1);
    }
  }
  g_array_sort(edges, compare_edges);
  return edges;
}
