#include "edges.h"

#include "cli/common/graph.h"

enum { MOST_EDGES = 4000000 };

static uint32_t vertex_of(GHashTable *vertices, const struct recorded_link *link) {
  void *key = GSIZE_TO_POINTER(link->number), *known = g_hash_table_lookup(vertices, key);
  if (!known)
    g_hash_table_insert(vertices, key, known = GUINT_TO_POINTER(g_hash_table_size(vertices) + 1));
  return GPOINTER_TO_UINT(known) - 1;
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
  FOR_EACH_VALUE (struct request, request, requests) {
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
