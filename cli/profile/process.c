/* Sums one recording's counters into objects and sites. */

#include "loading.h"

static const char *field_text(const char *field, size_t size) {
  g_autofree char *raw = g_strndup(field, size), *safe = printable(raw);
  return g_intern_string(safe);
}
#define FIELD_TEXT(field) field_text(field, sizeof(field))

void process_note(struct process *process, const char *note) {
  note = g_intern_string(note);
  if (!g_ptr_array_find(process->notes, note, NULL)) g_ptr_array_add(process->notes, (void *)note);
}

uint64_t recording_now(struct recording *recording) {
  if (recording->live) return (uint64_t)g_get_monotonic_time() * 1000;
  if (recording->header->ended_ns) return recording->header->ended_ns;
  /* Nobody saw the end, so the last sign of life has to do. */
  uint64_t latest = recording->header->started_ns;
  FOR_EACH_ENTRY (id, recording, ENTRY_THREAD) {
    const struct thread_entry *thread = recording_entry(recording, id, ENTRY_THREAD);
    latest = MAX(latest, thread->waiting_since);
  }
  return latest;
}

static void add_times(struct times *to, const struct times *from) {
  to->total_ns += from->total_ns;
  to->longest_ns = MAX(to->longest_ns, from->longest_ns);
  for (unsigned i = 0; i < HISTOGRAM_BUCKETS; i++) to->weights[i] += from->weights[i];
}

static void add_figures(struct figures *to, const struct figures *from) {
  to->acquisitions += from->acquisitions;
  to->contended += from->contended;
  to->failed_tries += from->failed_tries;
  to->timeouts += from->timeouts;
  to->seatless += from->seatless;
  to->blame_ns += from->blame_ns;
  to->holds += from->holds;
  to->holds_timed += from->holds_timed;
  add_times(&to->wait, &from->wait);
  add_times(&to->hold, &from->hold);
}

static struct times times_from(struct loading *loading, uint32_t histogram_id, uint64_t total_ns,
                               uint64_t longest_ns) {
  struct times times = {.total_ns = total_ns, .longest_ns = longest_ns};
  const struct histogram_entry *histogram =
      recording_entry(loading->recording, histogram_id, ENTRY_HISTOGRAM);
  for (unsigned i = 0; histogram && i < HISTOGRAM_BUCKETS; i++)
    times.weights[i] = histogram->weight[i];
  return times;
}

static struct figures figures_from(struct loading *loading, const struct site_entry *site,
                                   uint64_t tallied, bool is_lock) {
  uint64_t acquisitions = site->acquisitions + tallied, weight = site->hold_weight;
  uint64_t holds = is_lock ? acquisitions - MIN(site->nested, acquisitions) : 0;
  /* The mean of the samples, times the exact number of holds. */
  double held_ns = weight ? (double)site->hold_weighted_ns / (double)weight * (double)holds : 0;
  return (struct figures){
      acquisitions,
      site->contended,
      site->failed_tries,
      site->timeouts,
      site->seatless,
      site->blame_ns,
      holds,
      site->hold_samples,
      times_from(loading, site->wait_histogram, site->wait_ns, site->longest_wait_ns),
      times_from(loading, site->hold_histogram, (uint64_t)MIN(held_ns, 1e19),
                 site->longest_hold_ns)};
}

/* Returns the acquisitions that are still in threads' tallies, by site. */
static GHashTable *collect_tallies(struct loading *loading) {
  GHashTable *tallied = g_hash_table_new(NULL, NULL);
  FOR_EACH_ENTRY (id, loading->recording, ENTRY_THREAD) {
    const struct thread_entry *thread = recording_entry(loading->recording, id, ENTRY_THREAD);
    loading->process->threads++;
    for (const struct tally *tally = thread->tallies; tally < thread->tallies + THREAD_TALLIES;
         tally++) {
      uint32_t site_id = tally->site;
      const struct site_entry *site = recording_entry(loading->recording, site_id, ENTRY_SITE);
      struct object *object = site ? lookup_id(loading->objects_by_group, site->group) : NULL;
      if (!object) continue;
      object->owner_changes += tally->owner_changes;
      g_hash_table_insert(
          tallied, GUINT_TO_POINTER(site_id),
          GSIZE_TO_POINTER(GPOINTER_TO_SIZE(lookup_id(tallied, site_id)) + tally_pending(tally)));
    }
  }
  return tallied;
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
  g_autoptr(GHashTable) tallied = collect_tallies(loading);
  g_autoptr(GHashTable) known = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH_ENTRY (id, loading->recording, ENTRY_SITE) {
    const struct site_entry *entry = recording_entry(loading->recording, id, ENTRY_SITE);
    (void)recording_entry(loading->recording, entry->group, ENTRY_GROUP); /* to notice corruption */
    struct object *object = lookup_id(loading->objects_by_group, entry->group);
    if (!object) continue;
    g_autoptr(GPtrArray) frames = load_frames(loading, entry->stack);
    struct site *site = site_like(object, frames, entry->reading, known);
    struct figures figures = figures_from(loading, entry, GPOINTER_TO_SIZE(lookup_id(tallied, id)),
                                          kind_is_lock(object->kind));
    add_figures(&site->figures, &figures);
    g_hash_table_insert(loading->sites_by_id, GUINT_TO_POINTER(id), site);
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

/* The overflow rows exist from the start, and usually stay empty. */
static void sum_and_rank(struct process *process) {
  g_autoptr(GPtrArray) all = process->objects;
  process->objects = g_ptr_array_new();
  FOR_EACH (struct object, object, all) {
    FOR_EACH (struct site, site, object->sites) {
      add_figures(&object->figures, &site->figures);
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

static void note_limits(struct process *process, const struct recording_header *header) {
  g_autofree char *limit =
      g_strdup_printf("the recording reached its limit of %u MiB (SWAPLOCK_RECORD_MB); further "
                      "objects are summed in one row",
                      header->limit_mib);
  if (header->flags & REACHED_LIMIT) process_note(process, limit);
  if (header->flags & COULD_NOT_GROW)
    process_note(process, "the recording could not grow; further objects are summed in one row");
}

struct process *process_load(struct recording *recording) {
  const struct recording_header *header = recording->header;
  struct process *process = g_new(struct process, 1);
  struct loading loading = {recording, process, recording_now(recording),
                            g_hash_table_new(NULL, NULL), g_hash_table_new(NULL, NULL)};
  *process = (struct process){.pid = header->pid,
                              .parent_pid = header->parent_pid,
                              .command = FIELD_TEXT(header->command),
                              .lock = FIELD_TEXT(header->lock),
                              .wait_policy = FIELD_TEXT(header->wait),
                              .semaphores = FIELD_TEXT(header->semaphores),
                              .rwlocks = FIELD_TEXT(header->rwlocks),
                              .barriers = FIELD_TEXT(header->barriers),
                              .state = recording->live                   ? RUNNING
                                       : header->flags & EXITED_NORMALLY ? EXITED
                                                                         : VANISHED,
                              .started_ns = header->started_ns,
                              .duration_ns = loading.now - MIN(header->started_ns, loading.now),
                              .objects = g_ptr_array_new(),
                              .waits = g_ptr_array_new(),
                              .notes = g_ptr_array_new()};
  note_limits(process, header);
  load_objects(&loading);
  load_sites(&loading);
  load_waits(&loading);
  sum_and_rank(process);
  g_hash_table_unref(loading.objects_by_group);
  g_hash_table_unref(loading.sites_by_id);
  if (!recording->corrupt) return process;
  process_free(process);
  return NULL;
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
  g_ptr_array_unref(process->notes);
  g_free(process);
}
