/* One process's samples, in the form that docs/formats.md describes and samples.c reads. */
#include <string.h>

#include "cli/common/json.h"
#include "cli/common/messages.h"
#include "cli/common/printable.h"
#include "holders.h"
#include "watched.h"

enum { LEAST_SAMPLES = 20 };
static const double MOST_CPUS_IF_IDLE = 0.25;

bool watched_is_conclusive(const struct watched *watched) {
  uint64_t ran_ns = 0;
  bool knows_cpu_time = false; /* a kernel can be built without schedstat */
  FOR_EACH (struct watched_thread, thread, watched->threads) {
    if (thread->is_unread) return false;
    ran_ns += time_between(thread->first.ran_ns, thread->latest.ran_ns);
    knows_cpu_time |= thread->latest.turns > 0;
  }
  return knows_cpu_time && watched->samples >= LEAST_SAMPLES && !watched->is_unreadable &&
         (double)ran_ns < MOST_CPUS_IF_IDLE * (double)(watched->sampled_ns - watched->started_ns) &&
         watched->facts.can_be_sampled;
}

/* Returns why neither the samples nor the library can rule out a wait that matters, or NULL. The
 * caller frees it. */
static char *blind_spot_of(const struct watched *watched) {
  const char *own_locks = watched->facts.foreign_locks;
  if (watched_is_conclusive(watched)) return NULL;
  if (watched->recording || (own_locks && !watched->facts.can_be_sampled))
    return g_strdup(own_locks);
  if (watched->is_unreadable) return g_strdup("could not be sampled, for lack of permission");
  if (watched->samples < LEAST_SAMPLES)
    return !watched->is_target ? NULL : g_strdup("was sampled too few times to rule anything out");
  if (!watched->facts.can_be_sampled)
    return g_strdup("has no symbols, so its waits cannot be told apart");
  if (!own_locks) own_locks = "has spin locks";
  return watched->facts.locks_spin
             ? g_strdup_printf("%s. It was busy, and samples miss a waiter that spins", own_locks)
             : NULL;
}

static json_t *thread_json(const struct watched *watched, const struct watched_thread *thread) {
  uint64_t end = thread->has_ended ? thread->looked_ns : watched->sampled_ns;
  uint64_t still_ns = thread->still_since_ns ? time_between(thread->still_since_ns, end) : 0;
  const struct wait_site *site = thread->waiting.site;
  json_t *wait = site ? json_pack("{sI si sI sb}", "seen_ns", as_json_int(thread->looked_ns),
                                  "site", site->number, "since_ns",
                                  as_json_int(thread->waiting.start_ns), "timed", thread->is_timed)
                      : NULL;
  return json_pack(
      "{sI ss sI sI sb sI sI sI so*}", "tid", (json_int_t)thread->tid, "name", thread->name,
      "first_ns", as_json_int(thread->first_ns), "last_ns", as_json_int(end), "ended",
      thread->has_ended, "idle_ns",
      as_json_int(thread->idle_ns + (!site && still_ns > LONG_SLEEP_NS ? still_ns : 0)), "ran_ns",
      as_json_int(time_between(thread->first.ran_ns, thread->latest.ran_ns)), "turns",
      as_json_int(time_between(thread->first.turns, thread->latest.turns)), "wait", wait);
}

static json_t *sleepers_json(const struct sleepers *sleepers) {
  uint64_t turns = 0, ran_ns = 0;
  GHashTableIter each;
  void *key;
  for (g_hash_table_iter_init(&each, sleepers->users); g_hash_table_iter_next(&each, &key, NULL);) {
    const struct watched_thread *user = key;
    turns += time_between(user->first.turns, user->latest.turns);
    ran_ns += time_between(user->first.ran_ns, user->latest.ran_ns);
  }
  return json_pack("{si sI si sI sI sI sI}", "values", sleepers->value_count, "arrivals",
                   as_json_int(sleepers->arrivals), "users", g_hash_table_size(sleepers->users),
                   "turns", as_json_int(turns), "ran_ns", as_json_int(ran_ns), "awaited_ns",
                   as_json_int(sleepers->awaited_ns), "awaited_by_all_ns",
                   as_json_int(sleepers->awaited_by_all_ns));
}

/* Returns a site as JSON. `known` caches the JSON of sleepers, which thousands of sites may
 * share. */
static json_t *site_json(const struct wait_site *site, GHashTable *known) {
  struct sleepers *const both[] = {site->futex, site->line};
  for (size_t i = 0; i < G_N_ELEMENTS(both); i++)
    if (!g_hash_table_contains(known, both[i]))
      g_hash_table_insert(known, both[i], sleepers_json(both[i]));
  return json_pack("{si sI sI sI sO sO}", "stack", site->stack, "address",
                   as_json_int(site->futex->address), "ns", as_json_int(site->ns), "owner",
                   (json_int_t)site->futex->owner, "futex", g_hash_table_lookup(known, site->futex),
                   "line", g_hash_table_lookup(known, site->line));
}

json_t *watched_json(struct watched *watched) {
  json_t *threads = json_array(), *sites = json_array(), *stretches = json_array();
  g_autoptr(GHashTable) known =
      g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)json_decref);
  FOR_EACH (struct watched_thread, thread, watched->threads)
    (void)json_array_append_new(threads, thread_json(watched, thread));
  FOR_EACH (struct wait_site, site, watched->sites)
    (void)json_array_append_new(sites, site_json(site, known));
  FOR_EACH_VALUE (struct stretch, stretch, watched->stretches)
    (void)json_array_append_new(stretches,
                                json_pack("[iIIII]", stretch->site->number,
                                          (json_int_t)stretch->tid, as_json_int(stretch->start_ns),
                                          as_json_int(stretch->ns), as_json_int(stretch->weight)));
  g_autofree char *program = printable(watched->program ? watched->program : "");
  g_autofree char *name = watched->recording ? g_path_get_basename(watched->recording) : NULL;
  g_autofree char *blind_spot = blind_spot_of(watched);
  json_t *json = json_pack(
      "{sI sI si sI ss ss ss? sI sI sI sb ss? sb so so so so}", "pid", (json_int_t)watched->own_pid,
      "parent_pid", (json_int_t)watched->parent_pid, "outer_pid", watched->pid, "start_ticks",
      as_json_int(watched->start_ticks), "command", watched->command, "program", program,
      "recording", name && g_utf8_validate(name, -1, NULL) ? name : NULL, "started_ns",
      as_json_int(watched->started_ns), "sampled_ns", as_json_int(watched->sampled_ns), "samples",
      as_json_int(watched->samples), "ended", watched->has_ended, "blind_spot", blind_spot,
      "conclusive", watched_is_conclusive(watched), "threads", threads, "sites", sites, "stretches",
      stretches, "holders", holders_json(watched->holders));
  stack_reader_describe(watched->stacks, json);
  return json;
}
