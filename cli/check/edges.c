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
  return order ? order : COMPARE(first->only_thread, second->only_thread);
}

/* Returns 0 for requests of one order. Those that are blocked right now are each an order. */
static int compare_orders(const struct request *a, const struct request *b) {
  const uint64_t keys[][2] = {{a->link->number, b->link->number},
                              {(uintptr_t)a->link->parent, (uintptr_t)b->link->parent},
                              {(uintptr_t)a->link->stack, (uintptr_t)b->link->stack},
                              {a->link->flags, b->link->flags},
                              {(uintptr_t)a->outer_locks, (uintptr_t)b->outer_locks},
                              {(uintptr_t)a->lender, (uintptr_t)b->lender},
                              {a->segment ? 0 : a->tid, b->segment ? 0 : b->tid}};
  for (size_t i = 0; i < G_N_ELEMENTS(keys); i++)
    if (keys[i][0] != keys[i][1]) return COMPARE(keys[i][0], keys[i][1]);
  return 0;
}

static int compare_requests(const void *a, const void *b) {
  const struct request *first = a, *second = b;
  int order = compare_orders(first, second);
  return order || !first->segment ? order : COMPARE(first->segment->place, second->segment->place);
}

static uint32_t only_thread_of(struct order order, struct threads *threads) {
  const struct recorded_segment *first = order.requests->segment;
  for (const struct request *at = order.requests; at < order.requests + order.count; at++)
    if (!first || at->segment->thread != first->thread || count_peers(threads, at->segment))
      return 0;
  return first ? first->thread->place + 1 : 0;
}

/* An arc from each link's parent is enough to find the components, however long the chains. */
static uint32_t *components_of(const GArray *requests, GHashTable *vertices) {
  g_autoptr(GArray) arcs = g_array_new(false, false, sizeof(struct arc));
  g_autoptr(GHashTable) parents = g_hash_table_new(NULL, NULL);
  FOR_EACH_VALUE (struct request, request, requests) {
    for (const struct recorded_link *link = request->link; link->parent; link = link->parent) {
      struct arc arc = {vertex_of(vertices, link->parent), 0};
      arc.to = vertex_of(vertices, link);
      g_array_append_val(arcs, arc);
      if (!g_hash_table_add(parents, (void *)link->parent)) break;
    }
  }
  return find_components(arcs, g_hash_table_size(vertices));
}

GArray *find_edges(GArray *requests, struct threads *threads, uint32_t *vertex_count,
                   bool *complete) {
  g_autoptr(GHashTable) vertices = g_hash_table_new(NULL, NULL);
  g_autofree uint32_t *components = components_of(requests, vertices);
  GArray *edges = g_array_new(false, false, sizeof(struct edge));
  g_array_sort(requests, compare_requests);
  for (uint32_t start = 0; start < requests->len;) {
    struct order order = {&g_array_index(requests, struct request, start), 1};
    while (++start < requests->len && !compare_orders(order.requests, order.requests + order.count))
      order.count++;
    const struct recorded_link *asked = order.requests->link;
    struct edge edge = {asked->parent, asked, order, .to = vertex_of(vertices, asked)};
    for (;
         edge.held && components[edge.from = vertex_of(vertices, edge.held)] == components[edge.to];
         edge.held = edge.held->parent) {
      if (edges->len == MOST_EDGES) {
        *complete = false;
        break;
      }
      edge.component = components[edge.to];
      if (edge.held == asked->parent) edge.only_thread = only_thread_of(order, threads);
      g_array_append_val(edges, edge);
    }
  }
  g_array_sort(edges, compare_edges);
  *vertex_count = g_hash_table_size(vertices);
  return edges;
}
