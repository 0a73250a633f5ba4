#include "process.h"

#include <errno.h>
#include <string.h>

#include "deadlocks.h"
#include "estimates.h"
#include "naming.h"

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

char *site_text(const struct site *site, unsigned depth) {
  GString *text = g_string_new(site && site->frames->len ? "" : "an unknown place");
  for (unsigned i = 0; site && i < MIN(depth, site->frames->len); i++)
    g_string_append_printf(text, i ? " < %s" : "%s",
                           ((struct frame *)site->frames->pdata[i])->text);
  return g_string_free(text, false);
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
      *object = (struct object){.process = loading->process,
                                .kind = group->kind,
                                .home = group->home,
                                .name = names[i].name,
                                .sites = g_ptr_array_new()};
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
    *site = (struct site){.frames = g_ptr_array_ref(frames), .reading = reading};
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
    g_hash_table_insert(loading->loaded, recorded, site);
  }
}

/* Whoever holds the lock now is to blame for what has not been handed out yet. */
static void blame_holders(struct loading *loading, const struct waiting_thread *waiting,
                          GHashTable *blamed_locks) {
  const struct recorded_wait *wait = &waiting->thread->wait;
  bool for_all_waiters = wait->unblamed_ns != UINT64_MAX;
  if (for_all_waiters && !g_hash_table_add(blamed_locks, GSIZE_TO_POINTER(wait->lock))) return;
  for (unsigned i = 0; i < waiting->holders->len; i++) {
    struct sighting holder = g_array_index(waiting->holders, struct sighting, i);
    struct site *site = loaded(loading, holder.site);
    uint64_t since = MAX(wait->since_ns, holder.held_since_ns);
    uint64_t ns =
        for_all_waiters ? wait->unblamed_ns : time_between(since, loading->snapshot->now_ns);
    if (site) site->figures.blame_ns += ns / waiting->holders->len;
  }
}

/* Adds the threads that are waiting, and the time that they have waited so far. */
static void load_waits(struct loading *loading) {
  g_autoptr(GPtrArray) all = find_waiting_threads(loading->snapshot);
  g_autoptr(GHashTable) blamed_locks = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct waiting_thread, waiting, all) {
    const struct recorded_wait *recorded = &waiting->thread->wait;
    struct wait wait = {waiting->thread->tid,
                        loaded(loading, recorded->site->group),
                        loaded(loading, recorded->site),
                        recorded->address,
                        time_between(recorded->since_ns, loading->snapshot->now_ns),
                        recorded->timed,
                        waiting->in_cycle,
                        g_array_new(false, false, sizeof(struct holder))};
    for (unsigned i = 0; i < waiting->holders->len; i++) {
      struct sighting seen = g_array_index(waiting->holders, struct sighting, i);
      struct holder holder = {seen.tid, loaded(loading, seen.site)};
      g_array_append_val(wait.holders, holder);
    }
    blame_holders(loading, waiting, blamed_locks);
    struct times *times = &wait.site->figures.wait;
    times->total_ns += wait.ns;
    times->longest_ns = MAX(times->longest_ns, wait.ns);
    times->weights[histogram_bucket(wait.ns)]++;
    loading->process->deadlocked |= wait.in_deadlock;
    g_ptr_array_add(loading->process->waits, copy_of(&wait, sizeof wait));
  }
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

static void object_free(struct object *object) {
  FOR_EACH (struct site, site, object->sites) {
    g_ptr_array_unref(site->frames);
    g_free(site);
  }
  g_ptr_array_unref(object->sites);
  g_free(object);
}

static void reconcile(struct object *object) {
  g_autoptr(GPtrArray) exclusive = g_ptr_array_new(), reading = g_ptr_array_new();
  FOR_EACH (struct site, site, object->sites)
    g_ptr_array_add(site->reading ? reading : exclusive, &site->figures);
  share_out_blame(exclusive, reading);
  uint64_t all_the_time = scaled(object->process->duration_ns, MAX(object->count, 1), 1);
  limit_time_held(exclusive, all_the_time);
  limit_time_held(reading, scaled(all_the_time, MAX(object->process->threads, 1), 1));
}

/* The overflow rows exist from the start, and usually stay empty. */
static void sum_and_rank(struct process *process, bool reconciling) {
  g_autoptr(GPtrArray) all = process->objects;
  process->objects = g_ptr_array_new();
  FOR_EACH (struct object, object, all) {
    if (reconciling) reconcile(object);
    FOR_EACH (struct site, site, object->sites) {
      figures_add(&object->figures, &site->figures);
      if (site->reading) object->read_wait_ns += site->figures.wait.total_ns;
    }
    g_ptr_array_sort(object->sites, compare_sites);
    const struct figures *figures = &object->figures;
    bool awaited = false;
    FOR_EACH (struct wait, wait, process->waits) awaited |= wait->object == object;
    if (object->count || figures->acquisitions || figures->failed_tries || figures->wait.total_ns ||
        awaited)
      g_ptr_array_add(process->objects, object);
    else
      object_free(object);
  }
  g_ptr_array_sort(process->objects, compare_objects);
}

static void note_limits(struct process *process, const struct snapshot *snapshot) {
  if (snapshot->flags & REACHED_LIMIT)
    add_note(process->notes,
             "the recording reached its limit of %u MiB (SWAPLOCK_RECORD_MB); further objects are "
             "summed in one row",
             snapshot->limit_mib);
  if (snapshot->flags & COULD_NOT_GROW)
    add_note(process->notes,
             "the recording could not grow%s%s; further objects are summed in one row",
             snapshot->growth_error ? ": " : "",
             snapshot->growth_error ? strerror((int)snapshot->growth_error) : "");
  if (snapshot->unrecorded_children)
    add_note(process->notes, "%u of the processes forked from process %u could not record: %s",
             snapshot->unrecorded_children, snapshot->pid,
             snapshot->child_error == EPERM ? "a sandbox forbids it"
                                            : strerror((int)snapshot->child_error));
}

static void note_waits(struct process *process) {
  bool prefers_writers = !strcmp(process->rwlocks, "fair") || !strcmp(process->rwlocks, "writers");
  FOR_EACH (struct wait, wait, process->waits) {
    if (process->state == VANISHED && wait->object->kind != KIND_CONDITION)
      add_note(
          process->notes,
          "process %u was killed or left without exit() while threads were waiting. Those waits "
          "count up to the last moment known, and may have been longer",
          process->pid);
    if (prefers_writers && wait->in_deadlock && wait->site->reading)
      add_note(
          process->notes,
          "under SWAPLOCK_RWLOCK=%s a reader waits behind a waiting writer, which it does not on "
          "glibc. That alone may be the cause of this deadlock",
          process->rwlocks);
  }
}

static void add_thread_names(GHashTable *names, const GPtrArray *threads) {
  FOR_EACH (struct recorded_thread, thread, threads)
    if (*thread->name)
      g_hash_table_insert(names, GUINT_TO_POINTER(thread->tid), (void *)safe_text(thread->name));
}

struct process *process_load(const struct snapshot *snapshot) {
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
                       .state = snapshot->live                      ? RUNNING
                                : snapshot->flags & EXITED_NORMALLY ? EXITED
                                                                    : VANISHED,
                       .live = snapshot->live,
                       .started_ns = snapshot->started_ns - (uint64_t)snapshot->clock_offset_ns,
                       .duration_ns = time_between(snapshot->started_ns, snapshot->now_ns),
                       .objects = g_ptr_array_new(),
                       .waits = g_ptr_array_new(),
                       .thread_names = g_hash_table_new(NULL, NULL),
                       .notes = g_ptr_array_new()};
  g_autoptr(GHashTable) table = g_hash_table_new(NULL, NULL);
  struct loading loading = {snapshot, process, table};
  note_limits(process, snapshot);
  add_thread_names(process->thread_names, snapshot->past_threads);
  add_thread_names(process->thread_names, snapshot->threads);
  load_objects(&loading);
  load_sites(&loading);
  load_waits(&loading);
  if (snapshot->version > 1) note_waits(process);
  sum_and_rank(process, snapshot->version > 1); /* version 1 keeps the figures that it had */
  return process;
}

void process_free(void *argument) {
  struct process *process = argument;
  FOR_EACH (struct object, object, process->objects) object_free(object);
  FOR_EACH (struct wait, wait, process->waits) {
    g_array_unref(wait->holders);
    g_free(wait);
  }
  g_ptr_array_unref(process->objects);
  g_ptr_array_unref(process->waits);
  g_hash_table_unref(process->thread_names);
  g_ptr_array_unref(process->notes);
  g_free(process);
}
