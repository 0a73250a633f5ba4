#include "conditions.h"

#include <inttypes.h>

#include "families.h"

enum { LEAST_RELEASES = 5 };

/* The sites of one group that wait at one line, added up. */
struct waiting_line {
  uint64_t passes, releases, releasers;
};

static char *line_key(const struct recorded_site *site) {
  uint64_t pc = site->stack ? without_libc(site->stack).pc[0] : 0;
  return g_strdup_printf("%p %" PRIx64, (void *)site->group, pc);
}

static GHashTable *add_up_lines(const GPtrArray *sites) {
  GHashTable *lines = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
  FOR_EACH (struct recorded_site, site, sites) {
    g_autofree char *key = line_key(site);
    struct waiting_line *line = g_hash_table_lookup(lines, key);
    if (!line)
      g_hash_table_insert(lines, g_steal_pointer(&key), line = g_new0(struct waiting_line, 1));
    line->passes += site->passes;
    line->releases += site->releases;
    line->releasers += site->releasers;
  }
  return lines;
}

/* Returns whether most threads that get past this wait later wake the next one, as at a lock. Half
 * would not be enough, because a barrier for two threads reaches that. */
static bool takes_turns(const struct waiting_line *line) {
  return line->releases >= LEAST_RELEASES && line->releases >= line->passes / 10 * 7;
}

/* Returns whether the waiting function is that of a well-known lock. Nothing else can tell where
 * each waiter has a condition variable of its own. */
static bool is_known_lock(const struct recorded_site *site) {
  return site->stack && site->figures.wait.total_ns &&
         family_of(&(struct sampled_stack){.frames = *site->stack}, &(struct recorded_stack){0})
                 ->flags &
             ON_CONDITION;
}

void find_locks_among_conditions(struct snapshot *snapshot) {
  if (snapshot->version < 3) return; /* older recordings keep the figures that they had */
  g_autoptr(GPtrArray) sites = g_ptr_array_new();
  FOR_EACH (struct recorded_site, site, snapshot->sites)
    if (site->group->kind == KIND_CONDITION) g_ptr_array_add(sites, site);
  g_autoptr(GHashTable) lines = add_up_lines(sites), led = g_hash_table_new(NULL, NULL);
  /* If only one thread takes turns at a line, it hands out work and waits for it to be done, so its
   * group is no lock. */
  FOR_EACH (struct recorded_site, site, sites) {
    g_autofree char *key = line_key(site);
    const struct waiting_line *line = g_hash_table_lookup(lines, key);
    site->is_lock = takes_turns(line);
    if (site->is_lock && line->releasers == 1) g_hash_table_add(led, site->group);
  }
  FOR_EACH (struct recorded_site, site, sites)
    site->is_lock =
        (site->is_lock && !g_hash_table_contains(led, site->group)) || is_known_lock(site);
  FOR_EACH_VALUE (struct recorded_event, event, snapshot->timeline) {
    if (event->type != EVENT_SLEEP || !event->site->is_lock) continue;
    event->type = EVENT_LOCK_WAIT;
    struct recorded_thread *thread =
        (struct recorded_thread *)snapshot_thread(snapshot, event->tid);
    uint64_t ns = thread ? MIN(event->weight, thread->sleep_ns) : 0;
    if (thread) thread->sleep_ns -= ns, thread->lock_wait_ns += ns;
  }
}
