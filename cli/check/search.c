#include "search.h"

#include <stdlib.h>

#include "cli/common/messages.h"
#include "distances.h"
#include "meeting.h"
#include "rules.h"

/* The number of cycles can be exponential, so each round has a budget for each component. */
enum { WORK_PER_ROUND = 3000000, WORK_IN_ALL = 200000000, LONGEST_CYCLE = 16384 };
enum { MOST_HIDDEN_VARIANTS = 10000 };

struct search {
  const struct snapshot *snapshot;
  struct rules rules;
  struct threads *threads;
  struct meeting *meeting;
  struct distances *distances;
  GPtrArray *cycles, *notes;
  struct hiding hiding;
  GHashTable *code_keys; /* by the two stacks */
  GHashTable *hidden;    /* the variants of hidden cycles that have been looked at */
  bool counts_own_lock, cut_short;
  /* In a second search, each folded class counts as one lock (see preload/order/patterns.h). */
  bool is_among_classes;

  const struct edge *edges; /* of one component */
  unsigned count;
  const struct edge **by_target; /* the same, sorted by `from`, then `to`, then `only_thread` */
  GPtrArray *path, *path_keys;
  unsigned shortest, longest; /* the lengths that this round is for */
  uint64_t last_work;
  bool could_be_longer;
};

static const char *cached_code_key(struct search *search, const struct edge *edge) {
  GHashTable *inner = g_hash_table_lookup(search->code_keys, edge->held->stack);
  if (!inner)
    g_hash_table_insert(search->code_keys, (void *)edge->held->stack,
                        inner = g_hash_table_new(NULL, NULL));
  const char *code_key = g_hash_table_lookup(inner, edge->asked->stack);
  if (!code_key)
    g_hash_table_insert(inner, (void *)edge->asked->stack,
                        (void *)(code_key = code_key_of(edge, search->notes)));
  return code_key;
}

/* A longer cycle with all the edges of a shorter one is the same fault. So is an equal one. */
static bool is_known(struct search *search, bool is_whole, bool unless_hidden) {
  unsigned length = MAX(search->path->len + !is_whole, search->shortest);
  FOR_EACH (struct cycle, known, search->cycles) {
    search->rules.work++;
    if ((unless_hidden && known->is_hidden) || !has_keys_within(known, search->path_keys)) continue;
    bool has_no_others = is_whole;
    FOR_EACH (char, code_key, search->path_keys)
      has_no_others &= g_ptr_array_find(known->code_keys, code_key, NULL) != 0;
    if (has_no_others || known->steps->len < length) return true;
  }
  return false;
}

static bool push(struct search *search, const struct edge *edge) {
  GPtrArray *path = search->path;
  if (path->len && !is_blocked_by(&search->rules, path->pdata[path->len - 1], edge)) return false;
  FOR_EACH (struct edge, earlier, path)
    if (!can_coincide(&search->rules, earlier, edge)) return false;
  if (!meeting_add(search->meeting, edge->order)) return false;
  g_ptr_array_add(path, (void *)edge);
  g_ptr_array_add(search->path_keys, (void *)cached_code_key(search, edge));
  return true;
}

static void pop(struct search *search) {
  meeting_remove_last(search->meeting);
  g_ptr_array_set_size(search->path, (int)search->path->len - 1);
  g_ptr_array_set_size(search->path_keys, (int)search->path->len);
}

/* Whether no cycle with these very stacks and global locks has been looked at. */
static bool is_new_variant(struct search *search) {
  uintptr_t key = 0;
  FOR_EACH (struct edge, edge, search->path)
    key += ((uintptr_t)edge->held->stack * 31 + (uintptr_t)edge->asked->stack) *
           (edge->held->lock.module ? (uintptr_t)edge->held->lock.address | 1 : 0x9e3779b1U);
  if (g_hash_table_contains(search->hidden, (void *)key)) return false;
  bool has_room = g_hash_table_size(search->hidden) < MOST_HIDDEN_VARIANTS;
  search->cut_short |= !has_room;
  return has_room && g_hash_table_add(search->hidden, (void *)key);
}

/* A suppressed cycle must not stand for an equal one with other callers, which may be a new bug. */
static void report(struct search *search) {
  bool is_news = !search->is_among_classes;
  FOR_EACH (struct edge, edge, search->path) is_news |= (edge->asked->flags & LINK_FOLDED) != 0;
  if (!is_news || is_known(search, true, true)) return;
  bool is_variant = is_known(search, true, false);
  if (is_variant && !is_new_variant(search)) return;
  struct cycle *cycle =
      cycle_new(search->snapshot, search->path, search->meeting, search->path_keys, search->notes);
  cycle->locks_uncertain |= search->is_among_classes;
  cycle->is_hidden = search->hiding.hides && search->hiding.hides(search->hiding.rules, cycle);
  if (is_variant && cycle->is_hidden)
    cycle_free(cycle);
  else
    g_ptr_array_add(search->cycles, cycle);
}

static bool has_budget(struct search *search) { return ++search->rules.work < search->last_work; }

static int compare_to_key(const struct edge *edge, struct edge key, bool by_target) {
  int order = COMPARE(edge->from, key.from);
  if (!order && by_target) order = COMPARE(edge->to, key.to);
  return order ? order : COMPARE(edge->only_thread, key.only_thread);
}

static int compare_by_target(const void *a, const void *b) {
  return compare_to_key(*(const struct edge *const *)a, **(const struct edge *const *)b, true);
}

static const struct edge *edge_at(const struct search *search, unsigned place, bool by_target) {
  return by_target ? search->by_target[place] : &search->edges[place];
}

/* The first edge that is not below the key. */
static unsigned place_of(const struct search *search, struct edge key, bool by_target) {
  unsigned low = 0;
  for (unsigned high = search->count; low < high;) {
    unsigned middle = low + (high - low) / 2;
    if (compare_to_key(edge_at(search, middle, by_target), key, by_target) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static void extend(struct search *search);

/* Tries each edge that continues the path, or with `closing` each that leads back to its start.
 * A cycle is found once, from its lowest lock. One thread cannot take two steps of a cycle, so the
 * edges that only the last step's thread has are skipped together. */
static void follow(struct search *search, bool closing) { // NOLINT(misc-no-recursion)
  const struct edge *first = search->path->pdata[0],
                    *last = search->path->pdata[search->path->len - 1];
  struct edge key = {.from = last->to, .to = first->from};
  for (unsigned place = place_of(search, key, closing); place < search->count && has_budget(search);
       place++) {
    const struct edge *edge = edge_at(search, place, closing);
    if (edge->from != key.from || (closing && edge->to != key.to)) return;
    if (edge->only_thread && edge->only_thread == last->only_thread) {
      key.only_thread = edge->only_thread + 1;
      place = place_of(search, key, closing) - 1;
      continue;
    }
    if (!closing && edge->to <= first->from) continue;
    if (!push(search, edge)) continue;
    if (!closing)
      extend(search);
    else if (is_blocked_by(&search->rules, edge, first))
      report(search);
    pop(search);
  }
}

static void extend(struct search *search) { // NOLINT(misc-no-recursion)
  if (is_known(search, false, false)) return;
  const struct edge *first = search->path->pdata[0],
                    *last = search->path->pdata[search->path->len - 1];
  /* Working out the distances back to the start is slow, so that waits until two edges fit. */
  uint32_t left = first == last
                      ? 1
                      : distance_to(search->distances, first->from, last->to, &search->rules.work);
  if (left == NO_WAY_BACK) return;
  if (search->path->len + left > search->longest) {
    search->could_be_longer = true;
    return;
  }
  unsigned length = search->path->len + 1;
  if (length >= search->shortest) follow(search, true);
  if (length < search->longest)
    follow(search, false);
  else
    search->could_be_longer = true;
}

static bool is_explained(struct search *search, const struct edge *edge) {
  FOR_EACH (struct cycle, known, search->cycles)
    if (!known->is_hidden &&
        g_ptr_array_find(known->code_keys, cached_code_key(search, edge), NULL))
      return true;
  return false;
}

static void search_round(struct search *search) {
  uint64_t size = search->count + search->snapshot->segments->len;
  search->last_work = MIN(search->rules.work + WORK_PER_ROUND + 16 * size, WORK_IN_ALL);
  search->could_be_longer = false;
  unsigned place = 0;
  for (; place < search->count && has_budget(search); place++) {
    const struct edge *edge = &search->edges[place];
    if (edge->to < edge->from || !push(search, edge)) continue;
    if (edge->to != edge->from)
      extend(search);
    else if (search->shortest == 1 &&
             (search->counts_own_lock || blocks_itself(&search->rules, edge)))
      report(search);
    pop(search);
  }
  if (search->rules.work < search->last_work) return;
  search->could_be_longer = false;
  for (place = 0; place < search->count && !search->cut_short; place++)
    search->cut_short = !is_explained(search, &search->edges[place]);
}

/* Returns whether the component needs no search, because one lock guards all its edges, or one
 * thread makes them all. Both are common in large safe programs. */
static bool is_plainly_safe(const struct search *search) {
  const struct edge *first = search->edges;
  const struct recorded_link *gate = first->asked;
  while (gate->parent) gate = gate->parent;
  bool any_folded = false, one_thread = true, one_gate = !(gate->flags & LINK_READS);
  for (const struct edge *edge = first; edge < first + search->count; edge++) {
    const struct recorded_link *outer = edge->held;
    while (one_gate && outer && outer->number != gate->number) outer = outer->parent;
    one_gate &= outer && !(outer->flags & LINK_READS) && edge->to != edge->from;
    one_thread &=
        edge->only_thread && edge->only_thread == first->only_thread && edge->to != edge->from;
    any_folded |= (edge->asked->flags & LINK_FOLDED) != 0;
  }
  return one_thread || one_gate || (search->is_among_classes && !any_folded);
}

static void search_component(struct search *search, unsigned shortest, unsigned longest) {
  if (is_plainly_safe(search)) return;
  search->by_target = g_new(const struct edge *, search->count);
  for (unsigned i = 0; i < search->count; i++) search->by_target[i] = &search->edges[i];
  qsort(search->by_target, search->count, sizeof(void *), compare_by_target);
  for (search->shortest = shortest; search->shortest <= longest;
       search->shortest = search->longest + 1) {
    search->longest = search->shortest <= 4 ? MAX(search->shortest, 2) : 2 * search->shortest;
    search_round(search);
    if (!search->could_be_longer) break;
  }
  search->cut_short |= search->could_be_longer && longest == LONGEST_CYCLE;
  g_free(search->by_target);
}

/* Cycles of two go first everywhere, so that they can stand for longer ones of the same code. */
static void search_all(struct search *search, GArray *requests) {
  bool complete = true;
  uint32_t vertices;
  search->rules = rules_for(search->snapshot);
  g_autoptr(GArray) edges = find_edges(requests, search->threads, &vertices, &complete);
  search->distances = distances_new((void *)edges->data, edges->len, vertices);
  search->meeting = meeting_new(search->threads, &search->rules.work, &search->last_work);
  g_autoptr(GHashTable) code_keys =
      g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_hash_table_unref);
  g_autoptr(GPtrArray) path = g_ptr_array_new(), path_keys = g_ptr_array_new();
  g_autoptr(GHashTable) hidden = g_hash_table_new(NULL, NULL);
  search->hidden = hidden;
  search->code_keys = code_keys;
  search->path = path;
  search->path_keys = path_keys;
  for (int pass = 0; pass < 2; pass++) {
    for (unsigned start = 0; start < edges->len; start += search->count) {
      search->edges = &g_array_index(edges, struct edge, start);
      for (search->count = 1; start + search->count < edges->len &&
                              search->edges[search->count].component == search->edges->component;)
        search->count++;
      search_component(search, pass ? 3 : 1, pass ? LONGEST_CYCLE : 2);
    }
  }
  g_hash_table_unref(search->rules.written);
  distances_free(search->distances);
  meeting_free(search->meeting);
  search->cut_short |= !complete;
}

bool find_possible_cycles(struct snapshot *snapshot, struct hiding hiding, GPtrArray *cycles,
                          GPtrArray *notes) {
  struct search search = {snapshot, .cycles = cycles, .notes = notes, .hiding = hiding};
  search.threads = threads_new(snapshot, &search.rules.work);
  do {
    g_autoptr(GArray) requests = find_requests(snapshot, search.threads, search.is_among_classes);
    search_all(&search, requests);
  } while (!search.is_among_classes && (search.is_among_classes = merge_folded_classes(snapshot)));
  threads_free(search.threads);
  return !search.cut_short;
}

void find_real_cycles(const struct snapshot *snapshot, const GPtrArray *threads,
                      bool counts_own_lock, GPtrArray *cycles) {
  g_autoptr(GArray) requests = g_array_new(false, false, sizeof(struct request));
  g_autoptr(GPtrArray) notes = g_ptr_array_new();
  FOR_EACH (struct recorded_thread, thread, threads)
    if (thread->asking->parent && thread->asking->flags & LINK_BLOCKS)
      g_array_append_vals(requests, &(struct request){thread->asking, .tid = thread->tid}, 1);
  search_all(&(struct search){snapshot, .cycles = cycles, .notes = notes,
                              .counts_own_lock = counts_own_lock},
             requests);
}
