#include "profile.h"

static int compare_starts(const void *a, const void *b) {
  uint64_t first = (*(struct process *const *)a)->started_ns,
           second = (*(struct process *const *)b)->started_ns;
  return (first > second) - (first < second);
}

struct profile profile_new(void) {
  return (struct profile){g_ptr_array_new_with_free_func(process_free), g_ptr_array_new(), 0};
}

/* A process starts its recording early if it may not be able to later, and then may never use it.
 */
static void add_process(struct profile profile, struct process *process) {
  if (process->objects->len) {
    g_ptr_array_add(profile.processes, process);
    return;
  }
  array_extend(profile.notes, process->notes);
  process_free(process);
}

struct profile profile_load(const GPtrArray *files) {
  struct profile profile = profile_new();
  g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH (char, path, files) {
    if (!g_hash_table_add(seen, absolute_path(path))) continue;
    g_autofree char *error = NULL;
    struct snapshot *snapshot = recording_read(path, READ_EVERYTHING, &error);
    if (snapshot) {
      add_process(profile, process_load(snapshot));
      snapshot_free(snapshot);
    } else {
      complain("'%s' %s", path, error);
      profile.unreadable++;
    }
  }
  g_ptr_array_sort(profile.processes, compare_starts);
  return profile;
}

void profile_free(struct profile profile) {
  g_ptr_array_unref(profile.processes);
  g_ptr_array_unref(profile.notes);
}

GPtrArray *profile_ranking(struct profile profile, bool locks) {
  GPtrArray *ranking = g_ptr_array_new();
  FOR_EACH (struct process, process, profile.processes)
    FOR_EACH (struct object, object, process->objects)
      if (kind_is_lock(object->kind) == locks) g_ptr_array_add(ranking, object);
  g_ptr_array_sort(ranking, compare_objects);
  return ranking;
}
