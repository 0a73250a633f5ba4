#include "sampled_waits.h"

#include <inttypes.h>
#include <string.h>

#include "coverage.h"
#include "families.h"
#include "stacks.h"

enum { VALUES_OF_A_COUNTER = 12, LONG_WAIT_NS = 1000000000, NOTABLE_NS = 30000000 };

enum use { COUNTED_ALREADY, IDLE, LOCK, DOUBTFUL };

/* What one of the sampler's sites has turned out to be. */
struct verdict {
  const struct family *family;
  struct recorded_stack callers;
  enum use use;
  uint64_t ns, address;
  struct recorded_site *site; /* NULL if it is left out of the snapshot */
};

/* The scheduler's figures for all of a process's threads: how many times they got a CPU, and for
 * how long. `length_ns` is for how long the process was sampled. */
struct thread_totals {
  uint64_t turns, ran_ns, length_ns;
};

static struct thread_totals totals_of(const json_t *process) {
  struct thread_totals totals = {
      .length_ns = time_between(count_at(process, "started_ns"), count_at(process, "sampled_ns"))};
  size_t i;
  json_t *thread;
  json_array_foreach (json_object_get(process, "threads"), i, thread) {
    totals.turns += count_at(thread, "turns");
    totals.ran_ns += count_at(thread, "ran_ns");
  }
  return totals;
}

/* Judges a futex by how its sleepers behave. A lock is held by one of its own users, so they never
 * all wait for it at once. The consumers of a busy queue do not either, but there some other thread
 * must be running often to feed them. */
static enum use judge_by_behaviour(const json_t *sleepers, struct thread_totals all) {
  uint64_t users = count_at(sleepers, "users"), turns = count_at(sleepers, "turns");
  if (users < 2 || count_at(sleepers, "awaited_by_all_ns") > count_at(sleepers, "awaited_ns") / 5)
    return IDLE;
  bool may_be_fed = time_between(turns, all.turns) > count_at(sleepers, "arrivals") / 8 ||
                    time_between(count_at(sleepers, "ran_ns"), all.ran_ns) > all.length_ns / 10;
  return may_be_fed ? DOUBTFUL : LOCK;
}

/* Returns whether the waits at one line on a condition variable are for a busy lock. It goes by the
 * line, because a variable has two futexes and each waiter may have its own variable. Threads that
 * take turns to wait for work look like this too, but seldom run. */
static bool is_saturated_lock(const json_t *sleepers, struct thread_totals all) {
  enum { LONGEST_TURN_NS = 20000000 };
  return judge_by_behaviour(sleepers, all) == LOCK &&
         count_at(sleepers, "awaited_ns") > all.length_ns / 4 * 3 &&
         count_at(sleepers, "turns") > all.length_ns / LONGEST_TURN_NS;
}

static struct verdict judge(const struct sampled *sampled, const json_t *site,
                            struct thread_totals all) {
  static const struct sampled_stack none;
  uint64_t number = count_at(site, "stack");
  const struct sampled_stack *stack =
      number < sampled->stacks->len ? &g_array_index(sampled->stacks, struct sampled_stack, number)
                                    : &none;
  struct verdict verdict = {.ns = count_at(site, "ns"), .address = count_at(site, "address")};
  verdict.family = family_of(stack, &verdict.callers);
  verdict.use = verdict.family->use == USE_LOCK ? LOCK : IDLE;
  /* A lock's word has few values. One that counts on is a barrier's, or an event's. */
  const json_t *futex = json_object_get(site, "futex");
  if (verdict.family->use == USE_EITHER && count_at(futex, "values") < VALUES_OF_A_COUNTER)
    verdict.use = judge_by_behaviour(futex, all);
  if (verdict.family->use == USE_MOSTLY_IDLE &&
      is_saturated_lock(json_object_get(site, "line"), all))
    verdict.use = LOCK;
  if (sampled->has_library && waits_in_library(&stack->frames))
    verdict.use = verdict.family->use == USE_IDLE && !(verdict.family->flags & BUILDING_BLOCK)
                      ? IDLE
                      : COUNTED_ALREADY;
  if (verdict.family->flags & OWN_FUTEX || verdict.use != LOCK) verdict.address = 0;
  return verdict;
}

/* Returns the group for a sampled wait, and makes it if it is new. A lock is known by its address,
 * or failing that by the line that waits for it. */
static struct recorded_group *group_for(struct sampled *sampled, GHashTable *groups,
                                        const struct verdict *verdict,
                                        const struct recorded_stack *stack) {
  g_autoptr(GPtrArray) notes = g_ptr_array_new(), frames = frames_of(stack, notes),
                       own = own_frames(frames);
  char *key =
      g_strdup_printf("%s %d %" PRIx64 " %s", verdict->family->name, verdict->use, verdict->address,
                      verdict->address || !own->len ? "" : ((struct frame *)own->pdata[0])->text);
  struct recorded_group *group = g_hash_table_lookup(groups, key);
  if (!group) {
    struct recorded_group made = {verdict->use == LOCK ? KIND_MUTEX : KIND_CONDITION,
                                  HOME_CHOSEN,
                                  BY_FIRST_USE,
                                  .first_stack = stack,
                                  .lowest = verdict->address,
                                  .highest = verdict->address,
                                  .objects = 1,
                                  .family = verdict->family->name};
    FOR_EACH (struct recorded_module, module, sampled->modules)
      if (verdict->address > module->bias && verdict->address < module->end &&
          (!made.module || module->bias > made.module->bias))
        made.module = module;
    group = snapshot_keep(sampled->snapshot, &made, sizeof made);
    g_ptr_array_add(sampled->snapshot->groups, group);
  }
  g_hash_table_insert(groups, key, group);
  return group;
}

static void add_site(struct sampled *sampled, GHashTable *groups, struct verdict *verdict) {
  struct snapshot *snapshot = sampled->snapshot;
  struct recorded_site site = {
      .stack = snapshot_keep(snapshot, &verdict->callers, sizeof verdict->callers),
      .is_lock = verdict->use == LOCK,
      .figures = {.wait.total_ns = verdict->ns, .wait.lacks_lengths = true, .waits_sampled = true}};
  site.group = group_for(sampled, groups, verdict, site.stack);
  g_ptr_array_add(snapshot->sites, verdict->site = snapshot_keep(snapshot, &site, sizeof site));
}

static struct verdict *verdict_at(const GArray *verdicts, const json_t *number) {
  return json_is_integer(number) && count_in(number) < verdicts->len
             ? &g_array_index(verdicts, struct verdict, count_in(number))
             : NULL;
}

static void add_stretch(struct sampled *sampled, const struct verdict *verdict, uint32_t tid,
                        uint64_t start_ns, uint64_t ns, uint64_t weight) {
  struct recorded_thread *thread = g_hash_table_lookup(sampled->threads, GUINT_TO_POINTER(tid));
  bool is_lock = verdict->use == LOCK;
  if (thread && !is_lock && verdict->use != COUNTED_ALREADY) thread->sampled_idle_ns += weight;
  if (!verdict->site) return;
  if (thread) *(is_lock ? &thread->lock_wait_ns : &thread->sleep_ns) += weight;
  struct times *times = &verdict->site->figures.wait;
  times->longest_ns = MAX(times->longest_ns, ns);
  struct recorded_event event = {is_lock ? EVENT_LOCK_WAIT : EVENT_SLEEP,
                                 start_ns + (uint64_t)sampled->snapshot->clock_offset_ns,
                                 ns,
                                 weight,
                                 verdict->address,
                                 event_object(verdict->address),
                                 tid,
                                 .site = verdict->site};
  g_array_append_val(sampled->snapshot->timeline, event);
}

/* Adds the wait that a thread was in at its last sample. One that had lasted long is taken to be
 * still in progress, and any other to have ended with the samples. */
static void add_last_wait(struct sampled *sampled, const GArray *verdicts, const json_t *json) {
  struct snapshot *snapshot = sampled->snapshot;
  const json_t *wait = json_object_get(json, "wait"), *number = json_object_get(wait, "site");
  struct verdict *verdict = verdict_at(verdicts, number);
  uint32_t tid = (uint32_t)count_at(json, "tid");
  struct recorded_thread *thread = g_hash_table_lookup(sampled->threads, GUINT_TO_POINTER(tid));
  uint64_t since = count_at(wait, "since_ns"), ns = time_between(since, count_at(json, "last_ns"));
  if (!verdict || !thread) return;
  /* Among many threads, this one may not have been sampled lately. A lock is then charged only for
   * the time that was seen. */
  uint64_t sure_ns = time_between(since, count_at(wait, "seen_ns"));
  bool is_stale = verdict->use == LOCK && sure_ns < ns / 3 * 2;
  if (is_stale) ns = sure_ns;
  if (!verdict->site || is_stale || ns < LONG_WAIT_NS || thread->wait.site ||
      (sampled->has_library && !snapshot->live && snapshot->flags & EXITED_NORMALLY)) {
    if (verdict->site) verdict->site->figures.wait.total_ns += ns;
    add_stretch(sampled, verdict, tid, since, ns, ns);
    return;
  }
  uint64_t lock = verdict->address ? verdict->address : (uintptr_t)verdict->site->group;
  thread->wait = (struct recorded_wait){verdict->site,
                                        lock,
                                        verdict->address,
                                        since + (uint64_t)snapshot->clock_offset_ns,
                                        json_is_true(json_object_get(wait, "timed")),
                                        UINT64_MAX};
  uint32_t owner = (uint32_t)count_at(
      json_array_get(json_object_get(sampled->json, "sites"), count_in(number)), "owner");
  if (verdict->family->flags & NAMES_OWNER && owner)
    g_array_append_vals(snapshot->holders, &(struct known_hold){lock, 1, owner, NULL, 0}, 1);
}

static void add_activity(struct sampled *sampled, const GArray *verdicts, const json_t *json) {
  const struct verdict *verdict = verdict_at(verdicts, json_object_get(json, "site"));
  struct recorded_activity activity = {
      verdict && verdict->family->flags & NAMES_OWNER ? verdict->site : NULL, HOLDER_STATES - 1,
      NULL, count_at(json, "ns")};
  if (json_object_get(json, "entry"))
    activity.site = snapshot_site(sampled->snapshot, (uint32_t)count_at(json, "entry"));
  const char *state = json_string_value(json_object_get(json, "state"));
  while (activity.state && g_strcmp0(holder_state_name(activity.state), state) != 0)
    activity.state--;
  uint64_t number = count_at(json, "stack");
  if (number && number < sampled->stacks->len) {
    struct recorded_stack own =
        without_libc(&g_array_index(sampled->stacks, struct sampled_stack, number).frames);
    activity.stack = snapshot_keep(sampled->snapshot, &own, sizeof own);
  }
  if (activity.site) g_array_append_val(sampled->snapshot->activities, activity);
}

static void note_doubt(const struct verdict *verdict, GPtrArray *unseen) {
  g_autoptr(GPtrArray) notes = g_ptr_array_new(), frames = frames_of(&verdict->callers, notes),
                       own = own_frames(frames);
  g_autofree char *line = frames_text(own, 0, 1);
  add_note(unseen, "threads that otherwise work lost time in %s, on a futex that %s", line,
           verdict->use == LOCK ? "acts as a lock, but is of no known family"
                                : "may be a lock or a queue");
}

void add_sampled_waits(struct sampled *sampled, GPtrArray *unseen) {
  enum { SITE, TID, START, LENGTH, WEIGHT };
  g_autoptr(GArray) verdicts = g_array_new(false, false, sizeof(struct verdict));
  g_autoptr(GHashTable) groups = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  struct thread_totals all = totals_of(sampled->json);
  size_t i;
  json_t *json;
  json_array_foreach (json_object_get(sampled->json, "sites"), i, json) {
    struct verdict verdict = judge(sampled, json, all);
    bool is_notable = count_at(json_object_get(json, verdict.address ? "futex" : "line"),
                               "awaited_ns") >= NOTABLE_NS;
    bool is_puzzling =
        verdict.use == DOUBTFUL || (verdict.use == LOCK && verdict.family == &unknown_family);
    if (is_puzzling && is_notable && verdict.ns > all.length_ns / 10) note_doubt(&verdict, unseen);
    /* Beside the library's exact figures, a stray sample or two would only be noise. */
    if (!sampled->has_library || (verdict.use == LOCK && is_notable))
      add_site(sampled, groups, &verdict);
    g_array_append_val(verdicts, verdict);
  }
  json_array_foreach (json_object_get(sampled->json, "stretches"), i, json) {
    const struct verdict *verdict = verdict_at(verdicts, json_array_get(json, SITE));
    if (verdict)
      add_stretch(sampled, verdict, (uint32_t)count_in(json_array_get(json, TID)),
                  count_in(json_array_get(json, START)), count_in(json_array_get(json, LENGTH)),
                  count_in(json_array_get(json, WEIGHT)));
  }
  json_array_foreach (json_object_get(sampled->json, "threads"), i, json)
    add_last_wait(sampled, verdicts, json);
  json_array_foreach (json_object_get(sampled->json, "holders"), i, json)
    add_activity(sampled, verdicts, json);
}
