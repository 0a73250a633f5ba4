#include "rules.h"

#include <string.h>

struct rules rules_for(const struct snapshot *snapshot) {
  struct rules rules = {g_hash_table_new(NULL, NULL), strcmp(snapshot->rwlocks, "pthread") != 0, 0};
  FOR_EACH (struct recorded_link, link, snapshot->links)
    if (link->segment &&
        (link->flags & (LINK_YIELDS | LINK_READS | LINK_BLOCKS)) == (LINK_YIELDS | LINK_BLOCKS))
      g_hash_table_add(rules.written, GSIZE_TO_POINTER(link->number));
  return rules;
}

bool is_blocked_by(const struct rules *rules, const struct edge *asker, const struct edge *holder) {
  return !(asker->asked->flags & holder->held->flags & LINK_READS) ||
         g_hash_table_contains(rules->written, GSIZE_TO_POINTER(asker->asked->number)) ||
         g_hash_table_contains(rules->written, GSIZE_TO_POINTER(lock_class(asker->asked->number)));
}

/* Any other way of asking for one's own lock always hangs, so a run that went on cannot have it. */
bool blocks_itself(const struct rules *rules, const struct edge *edge) {
  return edge->asked->flags & edge->held->flags & LINK_READS && !rules->lets_readers_in_again &&
         is_blocked_by(rules, edge, edge);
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

/* A request's own locks, and then those that were held around its thread. */
static struct outer_locks locks_around(const struct edge *edge) {
  const struct request *request = edge->order.requests;
  return (struct outer_locks){edge->asked->parent, request->lender, request->outer_locks};
}

/* A lock that a creator holds from create to join keeps out other threads. It does not keep its
 * children from one another, or from the creator. */
bool can_coincide(struct rules *rules, const struct edge *a, const struct edge *b) {
  if (a->from == b->from) return false;
  struct outer_locks around_a = locks_around(a), around_b = locks_around(b);
  for (const struct outer_locks *first = &around_a; first; first = first->next)
    for (const struct outer_locks *second = &around_b; second; second = second->next)
      if ((!first->holder || first->holder != second->holder) &&
          share_a_lock(rules, first->chain, second->chain))
        return false;
  return true;
}
