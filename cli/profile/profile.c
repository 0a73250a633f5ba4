/* Loading many recordings, and reading figures from the result. */
#include <string.h>

#include "loading.h"

void find_recordings(const char *path, GPtrArray *files) {
  g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
  if (!folder) g_ptr_array_add(files, g_strdup(path));
  for (const char *name; folder && (name = g_dir_read_name(folder));)
    if (g_str_has_suffix(name, RECORDING_SUFFIX))
      g_ptr_array_add(files, g_build_filename(path, name, NULL));
}

static int compare_starts(const void *a, const void *b) {
  uint64_t first = (*(struct process *const *)a)->started_ns,
           second = (*(struct process *const *)b)->started_ns;
  return (first > second) - (first < second);
}

struct profile profile_load(const GPtrArray *files) {
  struct profile profile = {g_ptr_array_new_with_free_func(process_free), 0};
  g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  FOR_EACH (char, path, files) {
    if (!g_hash_table_add(seen, g_canonicalize_filename(path, NULL))) continue;
    struct recording recording;
    g_autofree char *error = recording_open(&recording, path);
    struct process *process = error ? NULL : process_load(&recording);
    recording_close(&recording);
    if (process) {
      g_ptr_array_add(profile.processes, process);
    } else {
      complain("'%s' %s", path, error ? error : "is corrupt: its entries do not fit together");
      profile.unreadable++;
    }
  }
  g_ptr_array_sort(profile.processes, compare_starts);
  return profile;
}

void profile_free(struct profile profile) { g_ptr_array_unref(profile.processes); }

GPtrArray *profile_ranking(struct profile profile, bool locks) {
  GPtrArray *ranking = g_ptr_array_new();
  FOR_EACH (struct process, process, profile.processes)
    FOR_EACH (struct object, object, process->objects)
      if (kind_is_lock(object->kind) == locks) g_ptr_array_add(ranking, object);
  g_ptr_array_sort(ranking, compare_objects);
  return ranking;
}

uint64_t times_quantile(const struct times *times, double share) {
  double total = 0, seen = 0;
  for (unsigned i = 0; i < HISTOGRAM_BUCKETS; i++) total += (double)times->weights[i];
  for (unsigned i = 0; total > 0 && i + 1 < HISTOGRAM_BUCKETS; i++) {
    seen += (double)times->weights[i];
    if (seen >= share * total)
      return MIN((histogram_floor(i) + histogram_floor(i + 1)) / 2, times->longest_ns);
  }
  return times->longest_ns;
}

char *site_text(const struct site *site, unsigned depth) {
  GString *text = g_string_new(site->frames->len ? "" : "an unknown place");
  for (unsigned i = 0; i < MIN(depth, site->frames->len); i++)
    g_string_append_printf(text, i ? " < %s" : "%s",
                           ((struct frame *)site->frames->pdata[i])->text);
  return g_string_free(text, false);
}
