#include "members.h"

#include "cli/common/printable.h"
#include "naming.h"

/* A member is hot from three times its even share, within these bounds. */
static const double LEAST_SHARE = 0.2, ALWAYS_ENOUGH = 0.8, TIMES_EVEN = 3;
enum { LEAST_WAITS_FOR_THE_NAMELESS = 8 }; /* fewer would single one out by chance */

struct candidate {
  const struct timed_event *example;
  double weight;
  unsigned waits;
};

static int compare_candidates(const void *a, const void *b) {
  return COMPARE(((const struct candidate *)b)->weight, ((const struct candidate *)a)->weight);
}

static void add_member(struct object *object, const struct candidate *candidate,
                       GHashTable *group_of) {
  const char *name = name_member(g_hash_table_lookup(group_of, candidate->example),
                                 candidate->example->address, object->count);
  if (!name && candidate->waits < LEAST_WAITS_FOR_THE_NAMELESS) return;
  unsigned rank = object->hot_members->len + 1;
  if (!name)
    name = keep_text(
        g_strdup_printf(rank == 1 ? "%s [busiest]" : "%s [busiest %u]", object->name, rank));
  g_array_append_vals(object->hot_members, &(struct hot_member){name, candidate->example->object},
                      1);
}

void find_hot_members(struct object *object, GHashTable *group_of) {
  if (object->count < 2 || !object->is_lock) return;
  g_autoptr(GHashTable) candidates = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  double total = 0;
  FOR_EACH (struct site, site, object->sites) {
    FOR_EACH (struct timed_event, event, site->events) {
      if (!event_is_lost_time(event)) continue;
      struct candidate *candidate =
          g_hash_table_lookup(candidates, GUINT_TO_POINTER(event->object));
      if (!candidate)
        g_hash_table_insert(candidates, GUINT_TO_POINTER(event->object),
                            candidate = g_new0(struct candidate, 1));
      *candidate = (struct candidate){event, candidate->weight + (double)event->weight,
                                      candidate->waits + 1};
      total += (double)event->weight;
    }
  }
  double enough = total * CLAMP(TIMES_EVEN / (double)object->count, LEAST_SHARE, ALWAYS_ENOUGH);
  g_autoptr(GList) ranking = g_list_sort(g_hash_table_get_values(candidates), compare_candidates);
  for (GList *at = ranking; at && total > 0 && ((struct candidate *)at->data)->weight >= enough;
       at = at->next)
    add_member(object, at->data, group_of);
}
