#include "process.h"

#include "estimates.h"
#include "members.h"
#include "naming.h"
#include "notes.h"
#include "stacks.h"
#include "waits.h"

enum { MOST_BLAMED_BY_ONE = 64 };

struct loading {
  const struct snapshot *snapshot;
  struct process *process;
  GHashTable *loaded; /* objects by recorded group, and sites by recorded site */
};

static void *loaded(const struct loading *loading, const void *recorded) {
  return g_hash_table_lookup(loading->loaded, recorded);
}

static const char *safe_text(const char *raw) {
  g_autofree char *safe = printable(raw);
  return g_intern_string(safe);
}

static void load_objects(struct loading *loading) {
  const GPtrArray *groups = loading->snapshot->groups;
  g_autofree struct group_name *names = name_groups(loading->snapshot, loading->process->notes);
  g_autoptr(GHashTable) by_identity = g_hash_table_new(NULL, NULL);
  for (unsigned i = 0; i < groups->len; i++) {
    const struct recorded_group *group = groups->pdata[i];
    struct object *object = g_hash_table_lookup(by_identity, names[i].identity);
    if (!object) {
      object = g_new(struct object, 1);
      *object =
          (struct object){.process = loading->process,
                          .kind = group->kind,
                          .home = group->home,
                          .name = names[i].name,
                          .identity = names[i].identity,
                          .is_lock = kind_is_lock(group->kind),
                          .hot_members = g_array_new(false, false, sizeof(struct hot_member)),
                          .sites = g_ptr_array_new(),
                          .family = group->family,
                          .activities = g_array_new(false, false, sizeof(struct holder_activity))};
      g_ptr_array_add(loading->process->objects, object);
      g_hash_table_insert(by_identity, (void *)names[i].identity, object);
    }
    object->count += group->objects;
    object->owner_changes += group->owner_changes;
    object->most_overtaken = MAX(object->most_overtaken, group->most_overtaken);
    object->most_waiters = MAX(object->most_waiters, group->most_waiters);
    g_hash_table_insert(loading->loaded, (void *)group, object);
  }
}

/* Stacks that read the same are one site. */
static struct site *site_like(struct object *object, GPtrArray *frames, bool reading,
                              GHashTable *known) {
  GString *key = g_string_new("");
  g_string_printf(key, "%p %d", (void *)object, reading);
  FOR_EACH (struct frame, frame, frames)
    g_string_append_printf(key, " %p", (const void *)frame->text);
  struct site *site = g_hash_table_lookup(known, key->str);
  if (!site) {
    site = g_new(struct site, 1);
    *site = (struct site){.object = object,
                          .frames = g_ptr_array_ref(frames),
                          .reading = reading,
                          .events = g_ptr_array_new(),
                          .nested_waits = g_array_new(false, false, sizeof(struct nested_wait))};
    g_ptr_array_add(object->sites, site);
  }
  g_hash_table_insert(known, g_string_free(key, false), site);
  return site;
}

static void load_sites(struct loading *loading) {
  g_autoptr(GHashTable) known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH (struct recorded_site, recorded, loading->snapshot->sites) {
    g_autoptr(GPtrArray) frames = frames_of(recorded->stack, loading->process->notes);
    struct site *site =
        site_like(loaded(loading, recorded->group), frames, recorded->reading, known);
    figures_add(&site->figures, &recorded->figures);
    if (recorded->is_lock) site->figures.lock_wait_ns += recorded->figures.wait.total_ns;
    site->wrappers = MAX(site->wrappers, count_wrappers(recorded, frames));
    site->object->is_lock |= recorded->is_lock;
    g_hash_table_insert(loading->loaded, recorded, site);
  }
}

static void load_activities(struct loading *loading) {
  FOR_EACH_VALUE (struct recorded_activity, recorded, loading->snapshot->activities) {
    g_autoptr(GPtrArray) frames = frames_of(recorded->stack, loading->process->notes),
                         own = own_frames(frames);
    struct object *object = loaded(loading, recorded->site->group);
    struct holder_activity activity = {recorded->state, own->len ? own->pdata[0] : NULL,
                                       recorded->ns};
    g_array_append_val(object->activities, activity);
  }
}

/* Whoever holds the lock now is to blame for what has not been handed out yet. */
static void blame_holders(struct loading *loading, const struct waiting_thread *waiting,
                          GHashTable *blamed_locks) {
  const struct recorded_wait *wait = &waiting->thread->wait;
  bool for_all_waiters = wait->unblamed_ns != UINT64_MAX;
  if (for_all_waiters && !g_hash_table_add(blamed_locks, GSIZE_TO_POINTER(wait->lock))) return;
  /* Of very many readers, each waiter blames a few, in turn. */
  const GArray *blockers = waiting->queue->blockers;
  unsigned count = MIN(blockers->len, MOST_BLAMED_BY_ONE);
  for (unsigned i = 0; i < count && wait->site->is_lock; i++) {
    const struct blocker *holder = &g_array_index(
        blockers, struct blocker, ((size_t)waiting->vertex * count + i) % blockers->len);
    struct site *site = loaded(loading, holder->seen.site);
    uint64_t since = MAX(wait->since_ns, holder->seen.held_since_ns);
    uint64_t ns =
        for_all_waiters ? wait->unblamed_ns : time_between(since, loading->snapshot->now_ns);
    if (site) site->figures.blame_ns += ns / count;
  }
}

static void add_wait_to_timeline(struct loading *loading, const struct wait *wait,
                                 const struct recorded_wait *recorded) {
  struct timed_event event = {recorded->site->is_lock ? EVENT_LOCK_WAIT : EVENT_SLEEP,
                              recorded->since_ns - (uint64_t)loading->snapshot->clock_offset_ns,
                              wait->ns,
                              wait->ns,
                              wait->address,
                              event_object(untagged(recorded->lock)),
                              wait->tid,
                              .site = wait->site};
  g_array_append_val(loading->process->timeline, event);
}

/* Adds the threads that are waiting, and the time that they have waited so far. */
static void load_waits(struct loading *loading, const GPtrArray *all, GPtrArray *groups) {
  struct process *process = loading->process;
  g_autoptr(GHashTable) blamed_locks = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct waiting_thread, waiting, all) {
    const struct recorded_wait *recorded = &waiting->thread->wait;
    struct wait *wait = wait_new(waiting, loaded(loading, recorded->site), process->notes);
    process->hang = MAX(process->hang, wait->hang);
    g_ptr_array_add(wait->site ? process->waits : process->joins, wait);
    if (!wait->site) continue;
    wait->object->is_awaited = true;
    wait->object->oldest_wait_ns = MAX(wait->object->oldest_wait_ns, wait->ns);
    blame_holders(loading, waiting, blamed_locks);
    struct times *times = &wait->site->figures.wait;
    times->total_ns += wait->ns;
    times->longest_ns = MAX(times->longest_ns, wait->ns);
    times_add_weight(times, histogram_bucket(wait->ns), 1);
    if (recorded->site->is_lock) wait->site->figures.lock_wait_ns += wait->ns;
    add_wait_to_timeline(loading, wait, recorded);
    g_ptr_array_add(groups, recorded->site->group);
  }
  observe_holders(process);
}

static int compare_figures(const struct figures *a, const struct figures *b) {
  if (a->wait.total_ns != b->wait.total_ns) return a->wait.total_ns < b->wait.total_ns ? 1 : -1;
  return (a->acquisitions < b->acquisitions) - (a->acquisitions > b->acquisitions);
}

static int compare_sites(const void *a, const void *b) {
  return compare_figures(&(*(struct site *const *)a)->figures,
                         &(*(struct site *const *)b)->figures);
}

int compare_objects(const void *a, const void *b) {
  return compare_figures(&(*(struct object *const *)a)->figures,
                         &(*(struct object *const *)b)->figures);
}

static void object_free(void *argument) {
  struct object *object = argument;
  g_array_unref(object->hot_members);
  g_array_unref(object->activities);
  FOR_EACH (struct site, site, object->sites) {
    g_ptr_array_unref(site->frames);
    g_ptr_array_unref(site->events);
    g_array_unref(site->nested_waits);
    figures_clear(&site->figures);
    g_free(site);
  }
  figures_clear(&object->figures);
  g_ptr_array_unref(object->sites);
  g_free(object);
}

static void reconcile(struct object *object) {
  g_autoptr(GPtrArray) exclusive = g_ptr_array_new(), reading = g_ptr_array_new();
  bool is_semaphore = object->kind == KIND_SEMAPHORE;
  uint64_t passes = 0, holds = 0;
  FOR_EACH (struct site, site, object->sites) {
    g_ptr_array_add(site->reading || is_semaphore ? reading : exclusive, &site->figures);
    passes += site->figures.acquisitions;
    holds += site->figures.holds;
  }
  /* Its first waits came before the library could tell that it is a lock. */
  if (is_semaphore && object->count == 1 && holds > passes / 2)
    FOR_EACH (struct figures, figures, reading) figures->lock_wait_ns = figures->wait.total_ns;
  share_out_blame(exclusive, reading);
  uint64_t all_the_time = scaled(object->process->duration_ns, MAX(object->count, 1), 1);
  limit_time_held(exclusive, all_the_time);
  limit_time_held(reading, scaled(all_the_time, MAX(object->process->threads, 1), 1));
}

/* The overflow rows exist from the start, and usually stay empty. */
static void sum_and_rank(struct process *process, const struct snapshot *snapshot) {
  g_autoptr(GPtrArray) all = process->objects;
  process->objects = g_ptr_array_new();
  FOR_EACH (struct object, object, all) {
    if (snapshot->version > 1) reconcile(object); /* version 1 keeps the figures that it had */
    FOR_EACH (struct site, site, object->sites) {
      figures_add(&object->figures, &site->figures);
      if (site->reading) object->read_wait_ns += site->figures.wait.total_ns;
    }
    g_ptr_array_sort(object->sites, compare_sites);
    const struct figures *figures = &object->figures;
    if ((object->count && !snapshot->is_window) || figures->acquisitions || figures->failed_tries ||
        figures->wait.total_ns || object->is_awaited)
      g_ptr_array_add(process->objects, object);
    else
      g_ptr_array_add(process->unused_objects, object);
  }
  g_ptr_array_sort(process->objects, compare_objects);
}

static void add_threads(struct process *process, const struct snapshot *snapshot,
                        const GPtrArray *threads) {
  FOR_EACH (struct recorded_thread, recorded, threads) {
    uint64_t start = MAX(recorded->first_seen_ns, snapshot->started_ns);
    uint64_t end =
        recorded->has_ended ? MIN(recorded->last_seen_ns, snapshot->now_ns) : snapshot->now_ns;
    if (snapshot->is_window && end <= start) continue;
    struct thread thread = {process,
                            recorded->tid,
                            safe_text(recorded->name),
                            start - (uint64_t)snapshot->clock_offset_ns,
                            time_between(start, end),
                            recorded->lock_wait_ns,
                            recorded->sleep_ns};
    if (recorded->wait.site)
      *(recorded->wait.site->is_lock ? &thread.lock_wait_ns : &thread.sleep_ns) +=
          time_between(recorded->wait.since_ns, snapshot->now_ns);
    process->thread_count++;
    process->thread_ns += thread.life_ns;
    /* Older recordings keep the shares that they had. */
    uint64_t idle_ns = MAX(thread.sleep_ns,
                           scaled(thread.life_ns, recorded->sampled_idle_ns, recorded->sampled_ns));
    if (recorded->is_sleepy && thread.lock_wait_ns < thread.life_ns / 100) idle_ns = thread.life_ns;
    if (snapshot->version > 2)
      process->idle_ns += MIN(idle_ns, time_between(thread.lock_wait_ns, thread.life_ns));
    g_ptr_array_add(process->listed_threads, copy_of(&thread, sizeof thread));
  }
}

static void load_timeline(struct loading *loading) {
  const struct snapshot *snapshot = loading->snapshot;
  GArray *timeline = loading->process->timeline;
  FOR_EACH_VALUE (struct recorded_event, from, snapshot->timeline) {
    struct timed_event event = {from->type,
                                from->start_ns - (uint64_t)snapshot->clock_offset_ns,
                                from->ns,
                                from->weight,
                                from->address,
                                from->object,
                                from->tid,
                                from->holder_tid,
                                loaded(loading, from->site),
                                loaded(loading, from->holder_site)};
    g_array_append_val(timeline, event);
  }
  FOR_EACH_VALUE (struct recorded_nested_wait, from, snapshot->nested_waits) {
    struct site *holder = loaded(loading, from->holder);
    g_array_append_vals(holder->nested_waits,
                        &(struct nested_wait){loaded(loading, from->waiting), from->ns}, 1);
  }
}

/* The timeline begins with the snapshot's events, in their order, and then has the waits in
 * progress. */
static void attach_timeline(struct loading *loading, const GPtrArray *groups_of_waits) {
  const GArray *recorded = loading->snapshot->timeline, *timeline = loading->process->timeline;
  g_autoptr(GHashTable) group_of = g_hash_table_new(NULL, NULL);
  for (unsigned i = 0; i < timeline->len; i++) {
    struct timed_event *event = &g_array_index(timeline, struct timed_event, i);
    g_ptr_array_add(event->site->events, event);
    g_hash_table_insert(group_of, event,
                        i < recorded->len
                            ? g_array_index(recorded, struct recorded_event, i).site->group
                            : groups_of_waits->pdata[i - recorded->len]);
  }
  FOR_EACH (struct object, object, loading->process->objects) find_hot_members(object, group_of);
}

struct process *process_load(const struct snapshot *snapshot, GHashTable *hangs) {
  struct process *process = g_new(struct process, 1);
  *process =
      (struct process){.pid = snapshot->pid,
                       .parent_pid = snapshot->parent_pid,
                       .threads = snapshot->threads->len,
                       .command = safe_text(snapshot->command),
                       .lock = safe_text(snapshot->lock),
                       .wait_policy = safe_text(snapshot->wait_policy),
                       .semaphores = safe_text(snapshot->semaphores),
                       .rwlocks = safe_text(snapshot->rwlocks),
                       .barriers = safe_text(snapshot->barriers),
                       .state = snapshot->live || snapshot->ran_on  ? RUNNING
                                : snapshot->flags & EXITED_NORMALLY ? EXITED
                                                                    : VANISHED,
                       .live = snapshot->live,
                       .is_only_sampled = snapshot->is_only_sampled,
                       .started_ns = snapshot->started_ns - (uint64_t)snapshot->clock_offset_ns,
                       .duration_ns = time_between(snapshot->started_ns, snapshot->now_ns),
                       .objects = g_ptr_array_new(),
                       .waits = g_ptr_array_new_with_free_func(wait_free),
                       .joins = g_ptr_array_new_with_free_func(wait_free),
                       .unused_objects = g_ptr_array_new_with_free_func(object_free),
                       .thread_count = snapshot->unlisted_threads,
                       .thread_ns = snapshot->unlisted_thread_ns,
                       .listed_threads = g_ptr_array_new_with_free_func(g_free),
                       .timeline = g_array_new(false, false, sizeof(struct timed_event)),
                       .notes = g_ptr_array_new()};
  g_autoptr(GHashTable) table = g_hash_table_new(NULL, NULL);
  struct loading loading = {snapshot, process, table};
  note_limits(process->notes, snapshot);
  add_threads(process, snapshot, snapshot->other_threads);
  add_threads(process, snapshot, snapshot->threads);
  load_objects(&loading);
  load_sites(&loading);
  load_timeline(&loading);
  load_activities(&loading);
  g_autoptr(GPtrArray) groups_of_waits = g_ptr_array_new();
  load_waits(&loading, waiting_in(hangs, snapshot)->threads, groups_of_waits);
  process->is_stuck = waiting_in(hangs, snapshot)->is_sealed;
  attach_timeline(&loading, groups_of_waits);
  if (snapshot->version > 1) note_waits(process);
  note_short_stacks(process, snapshot);
  note_lowered_rate(process, snapshot);
  sum_and_rank(process, snapshot);
  note_seats(process, snapshot);
  return process;
}

void process_free(void *argument) {
  struct process *process = argument;
  FOR_EACH (struct object, object, process->objects) object_free(object);
  g_ptr_array_unref(process->joins);
  g_ptr_array_unref(process->objects);
  g_ptr_array_unref(process->waits);
  g_ptr_array_unref(process->unused_objects);
  g_ptr_array_unref(process->listed_threads);
  g_array_unref(process->timeline);
  g_ptr_array_unref(process->notes);
  g_free(process);
}
