#include "snapshot.h"

struct snapshot *snapshot_new(pid_t live) {
  struct snapshot *snapshot = g_new(struct snapshot, 1);
  *snapshot = (struct snapshot){
      .live = live,
      .groups = g_ptr_array_new(),
      .sites = g_ptr_array_new(),
      .threads = g_ptr_array_new(),
      .other_threads = g_ptr_array_new(),
      .readers = g_array_new(false, false, sizeof(struct known_hold)),
      .holders = g_array_new(false, false, sizeof(struct known_hold)),
      .timeline = g_array_new(false, false, sizeof(struct recorded_event)),
      .nested_waits = g_array_new(false, false, sizeof(struct recorded_nested_wait)),
      .activities = g_array_new(false, false, sizeof(struct recorded_activity)),
      .segments = g_ptr_array_new(),
      .links = g_ptr_array_new(),
      .misuses = g_ptr_array_new(),
      .permits = g_array_new(false, false, sizeof(struct known_hold)),
      .by_id = g_hash_table_new(NULL, NULL),
      .owned = g_ptr_array_new_with_free_func(g_free)};
  return snapshot;
}

void snapshot_free(struct snapshot *snapshot) {
  if (!snapshot) return;
  g_ptr_array_unref(snapshot->groups);
  FOR_EACH (struct recorded_site, site, snapshot->sites) figures_clear(&site->figures);
  g_ptr_array_unref(snapshot->sites);
  if (snapshot->threads_by_id) g_hash_table_unref(snapshot->threads_by_id);
  g_ptr_array_unref(snapshot->threads);
  g_ptr_array_unref(snapshot->other_threads);
  g_array_unref(snapshot->readers);
  g_array_unref(snapshot->holders);
  g_array_unref(snapshot->timeline);
  g_array_unref(snapshot->nested_waits);
  g_array_unref(snapshot->activities);
  g_array_unref(snapshot->permits);
  g_ptr_array_unref(snapshot->segments);
  g_ptr_array_unref(snapshot->links);
  g_ptr_array_unref(snapshot->misuses);
  g_hash_table_unref(snapshot->by_id);
  g_ptr_array_unref(snapshot->owned);
  g_free(snapshot);
}

void *snapshot_keep(struct snapshot *snapshot, const void *bytes, size_t size) {
  void *copy = copy_of(bytes, size);
  g_ptr_array_add(snapshot->owned, copy);
  return copy;
}

const char *snapshot_text(struct snapshot *snapshot, const char *text, size_t most) {
  char *copy = g_strndup(text, most);
  g_ptr_array_add(snapshot->owned, copy);
  return copy;
}

const struct recorded_thread *snapshot_thread(const struct snapshot *snapshot, uint32_t tid) {
  if (!snapshot->threads_by_id) {
    GHashTable *index = ((struct snapshot *)snapshot)->threads_by_id = g_hash_table_new(NULL, NULL);
    const GPtrArray *const lists[] = {snapshot->other_threads, snapshot->threads};
    for (size_t list = 0; list < G_N_ELEMENTS(lists); list++) {
      for (unsigned i = lists[list]->len; i--;) {
        struct recorded_thread *thread = lists[list]->pdata[i];
        g_hash_table_insert(index, GUINT_TO_POINTER(thread->tid), thread);
      }
    }
  }
  return tid ? g_hash_table_lookup(snapshot->threads_by_id, GUINT_TO_POINTER(tid)) : NULL;
}

struct recorded_site *snapshot_site(const struct snapshot *snapshot, uint32_t entry) {
  FOR_EACH (struct recorded_site, site, snapshot->sites)
    if (entry && site->entry == entry) return site;
  return NULL;
}

void snapshot_saw_life(struct snapshot *snapshot, uint64_t at_ns) {
  if (snapshot->end_unseen) snapshot->now_ns = MAX(snapshot->now_ns, at_ns);
}

void *snapshot_mark_corrupt(struct snapshot *snapshot) {
  if (!snapshot->live) snapshot->corrupt = true;
  return NULL;
}

void *snapshot_remember(struct snapshot *snapshot, uint32_t id, const void *bytes, size_t size) {
  void *kept = snapshot_keep(snapshot, bytes, size);
  g_hash_table_insert(snapshot->by_id, GUINT_TO_POINTER(id), kept);
  return kept;
}

struct recorded_site *snapshot_add_site(struct snapshot *snapshot, uint32_t id,
                                        const struct recorded_site *site) {
  struct recorded_site *kept = snapshot_remember(snapshot, id, site, sizeof *site);
  kept->entry = id;
  kept->is_lock |= kind_is_lock(kept->group->kind);
  snapshot->has_used_locks |= kept->group->basis != BY_OVERFLOW;
  g_ptr_array_add(snapshot->sites, kept);
  return kept;
}

struct recorded_group *snapshot_add_group(struct snapshot *snapshot, uint32_t id,
                                          struct recorded_group group) {
  if (group.kind >= KIND_COUNT || group.home >= HOME_COUNT || group.basis > BY_OVERFLOW)
    return snapshot_mark_corrupt(snapshot);
  struct recorded_group *kept = snapshot_remember(snapshot, id, &group, sizeof group);
  g_ptr_array_add(snapshot->groups, kept);
  return kept;
}

void *snapshot_recall(const struct snapshot *snapshot, uint32_t id) {
  return g_hash_table_lookup(snapshot->by_id, GUINT_TO_POINTER(id));
}
