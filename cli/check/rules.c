#include "rules.h"

#include <string.h>

struct rules rules_for(const struct snapshot *snapshot) {
  struct rules rules = {g_hash_table_new(NULL, NULL), strcmp(snapshot->rwlocks, "pthread") != 0, 0,
                        0};
  FOR_EACH (struct recorded_link, link, snapshot->links)
    if ((link->flags & (LINK_YIELDS | LINK_READS | LINK_BLOCKS)) == (LINK_YIELDS | LINK_BLOCKS))
      g_hash_table_add(rules.written, GSIZE_TO_POINTER(link->number));
  return rules;
}

bool is_blocked_by(const struct rules *rules, const struct edge *asker, const struct edge *holder) {
  return !(asker->asked->flags & holder->held->flags & LINK_READS) ||
         g_hash_table_contains(rules->written, GSIZE_TO_POINTER(asker->asked->number));
}

/* Any other way of asking for one's own lock hangs every time, and so has not been got past. */
bool blocks_itself(const struct rules *rules, const struct edge *edge) {
  return edge->asked->flags & edge->held->flags & LINK_READS && !rules->lets_readers_in_again &&
         is_blocked_by(rules, edge, edge);
}

/* Segments refer only to those with lower ids. */
static bool comes_before(struct rules *rules, const struct recorded_segment *early,
                         struct recorded_segment *late) {
  g_autoptr(GPtrArray) pending = g_ptr_array_new();
  rules->marks++;
  for (g_ptr_array_add(pending, late); pending->len; rules->work++) {
    struct recorded_segment *at = g_ptr_array_remove_index(pending, pending->len - 1);
    if (!at || at->id < early->id || at->mark == rules->marks) continue;
    if (at->thread == early->thread) return true;
    at->mark = rules->marks;
    g_ptr_array_add(pending, (void *)at->previous);
    g_ptr_array_add(pending, (void *)at->other);
  }
  return false;
}

static bool are_kept_apart(struct rules *rules, struct recorded_segment *a,
                           struct recorded_segment *b) {
  return a && b && (a->id < b->id ? comes_before(rules, a, b) : comes_before(rules, b, a));
}

static bool share_a_lock(struct rules *rules, const struct recorded_link *a,
                         const struct recorded_link *b) {
  enum { SHORT_CHAIN = 8 };
  unsigned length = 0;
  for (const struct recorded_link *first = a; first && length <= SHORT_CHAIN;
       first = first->parent, length++)
    for (const struct recorded_link *second = b; second; second = second->parent, rules->work++)
      if (first->number == second->number && !(first->flags & second->flags & LINK_READS))
        return true;
  if (length <= SHORT_CHAIN) return false;
  g_autoptr(GHashTable) held = g_hash_table_new(NULL, NULL);
  for (; a; a = a->parent, rules->work++)
    g_hash_table_insert(held, GSIZE_TO_POINTER(a->number), (void *)a);
  for (; b; b = b->parent, rules->work++) {
    const struct recorded_link *same = g_hash_table_lookup(held, GSIZE_TO_POINTER(b->number));
    if (same && !(same->flags & b->flags & LINK_READS)) return true;
  }
  return false;
}

bool can_coincide(struct rules *rules, const struct edge *a, const struct edge *b) {
  return a->thread != b->thread && a->from != b->from &&
         !share_a_lock(rules, a->asked->parent, b->asked->parent) &&
         !are_kept_apart(rules, a->asked->segment, b->asked->segment);
}
