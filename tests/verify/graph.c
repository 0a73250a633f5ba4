#include "graph.h"

#include <stdlib.h>
#include <string.h>

#include "intern.h"

static struct edge {
  uint32_t ends[2];
  struct move move;
} * edges;
static size_t edge_count, edge_capacity;
enum direction { FORWARD, BACKWARD };

void graph_add(uint32_t from, uint32_t to, struct move move) {
  RESERVE(edges, edge_capacity, edge_count);
  edges[edge_count++] = (struct edge){{from, to}, move};
}

void graph_clear(void) { edge_count = 0; }

/* For each state, a list of the edges that leave it in one direction. */
struct lists {
  uint32_t *first, *next;
  enum direction direction;
};

static uint32_t *filled(size_t count) { return memset(malloc(4 * count + 4), 0xff, 4 * count + 4); }

static bool is_progress_of(const struct edge *edge, int thread) {
  return edge->move.is_progress && edge->move.thread == thread;
}

static struct lists list_edges(uint32_t count, enum direction direction, int without_progress_of) {
  struct lists lists = {filled(count), filled(edge_count), direction};
  for (uint32_t i = 0; i < edge_count; i++) {
    if (is_progress_of(&edges[i], without_progress_of)) continue;
    lists.next[i] = lists.first[edges[i].ends[direction]];
    lists.first[edges[i].ends[direction]] = i;
  }
  return lists;
}

static void free_lists(struct lists lists) {
  free(lists.first);
  free(lists.next);
}

/* Gives `mark` to every unmarked state that `start` leads to, depth first. It uses up the lists,
 * and appends each state to `finished` once all that it leads to is marked. */
static void flood(struct lists lists, uint32_t start, uint32_t *marks, uint32_t mark,
                  uint32_t *stack, uint32_t **finished) {
  if (marks[start] != NO_STATE) return;
  marks[stack[0] = start] = mark;
  for (size_t depth = 1; depth;) {
    uint32_t state = stack[depth - 1], edge = lists.first[state];
    if (edge == NO_STATE) {
      if (finished) *(*finished)++ = state;
      depth--;
      continue;
    }
    lists.first[state] = lists.next[edge];
    uint32_t neighbour = edges[edge].ends[!lists.direction];
    if (marks[neighbour] == NO_STATE) marks[stack[depth++] = neighbour] = mark;
  }
}

uint32_t graph_find_stuck(uint32_t count, bool (*is_good)(uint32_t state)) {
  struct lists backward = list_edges(count, BACKWARD, -1);
  uint32_t *marks = filled(count), *stack = filled(count), stuck = 0;
  for (uint32_t state = 0; state < count; state++)
    if (is_good(state)) flood(backward, state, marks, 0, stack, NULL);
  while (stuck < count && marks[stuck] != NO_STATE) stuck++;
  free_lists(backward);
  free(marks);
  free(stack);
  return stuck < count ? stuck : NO_STATE;
}

/* Kosaraju's algorithm. Each state gets the number of one state in its strongly connected part. */
static uint32_t *find_components(uint32_t count, int victim) {
  struct lists forward = list_edges(count, FORWARD, victim),
               backward = list_edges(count, BACKWARD, victim);
  uint32_t *seen = filled(count), *components = filled(count), *stack = filled(count);
  uint32_t *order = filled(count), *end = order;
  for (uint32_t state = 0; state < count; state++) flood(forward, state, seen, 0, stack, &end);
  while (end-- > order) flood(backward, *end, components, *end, stack, NULL);
  free_lists(forward);
  free_lists(backward);
  free(seen);
  free(stack);
  free(order);
  return components;
}

uint32_t graph_find_starving(uint32_t count, int victim,
                             bool (*buffer_is_empty)(uint32_t state, int thread)) {
  uint32_t *components = find_components(count, victim), starving = 0;
  uint8_t *fair =
      calloc(count + 1, 1); /* low bits: the thread runs; high bits: its buffer drains */
  for (const struct edge *edge = edges; edge < edges + edge_count; edge++) {
    uint32_t component = components[edge->ends[0]];
    if (component != components[edge->ends[1]] || is_progress_of(edge, victim)) continue;
    fair[component] |=
        1U << (edge->move.thread + (edge->move.kind == MOVE_DRAIN ? MOST_THREADS : 0));
    for (int thread = 0; thread < scenario->threads; thread++)
      if (buffer_is_empty(edge->ends[0], thread)) fair[component] |= 1U << (thread + MOST_THREADS);
  }
  unsigned all = (1U << scenario->threads) - 1;
  while (starving < count && fair[components[starving]] != (all | all << MOST_THREADS)) starving++;
  free(components);
  free(fair);
  return starving < count ? starving : NO_STATE;
}
