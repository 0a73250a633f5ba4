#include "profile.h"

#include <stdlib.h>

#include "cli/common/labels.h"
#include "cli/recording/window.h"
#include "conditions.h"
#include "notes.h"
#include "samples.h"

static int compare_starts(const void *a, const void *b) {
  uint64_t first = (*(struct process *const *)a)->started_ns,
           second = (*(struct process *const *)b)->started_ns;
  return (first > second) - (first < second);
}

struct profile profile_new(void) {
  return (struct profile){.processes = g_ptr_array_new_with_free_func(process_free),
                          .notes = g_ptr_array_new(),
                          .coverage = coverage_new()};
}

/* Takes over `process`, and keeps only its notes if it used no lock. A process starts its recording
 * early if it may not be able to later, and so may never use it. */
static void add_process(struct profile *profile, struct process *process) {
  if (process->hang || process->is_stuck) profile->coverage.outcome = OUTCOME_HUNG;
  if (process->objects->len || process->is_only_sampled) {
    g_ptr_array_add(profile->processes, process);
    return;
  }
  array_extend(profile->notes, process->notes);
  process_free(process);
}

static void note_unreadable(struct profile *profile, const char *path, const char *error) {
  complain("'%s' %s", path, error);
  add_note(profile->coverage.unseen, "a recording %s", error);
  profile->unreadable++;
}

static GPtrArray *read_all(const GPtrArray *files, struct profile *profile) {
  GPtrArray *snapshots = g_ptr_array_new_with_free_func((GDestroyNotify)snapshot_free);
  g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                        by_name = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  g_autoptr(GPtrArray) samples = g_ptr_array_new(), refuted = g_ptr_array_new();
  FOR_EACH (char, path, files) {
    if (!g_hash_table_add(seen, absolute_path(path))) continue;
    g_autofree char *error = NULL, *folder = g_path_get_dirname(path);
    use_files_kept_in(folder);
    if (g_str_has_suffix(path, SAMPLES_SUFFIX)) {
      g_ptr_array_add(samples, path);
      continue;
    }
    struct snapshot *snapshot = recording_read(path, READ_EVERYTHING, &error);
    if (!snapshot) {
      note_unreadable(profile, path, error);
      continue;
    }
    find_locks_among_conditions(snapshot);
    g_hash_table_insert(by_name, g_path_get_basename(path), snapshot);
    g_ptr_array_add(snapshots, snapshot);
  }
  FOR_EACH (char, path, samples) {
    g_autofree char *error = samples_read(path, snapshots, by_name, profile->coverage.unseen);
    if (error) note_unreadable(profile, path, error);
  }
  FOR_EACH (struct snapshot, snapshot, snapshots) {
    note_limits(profile->coverage.unseen, snapshot);
    if (!snapshot->is_well_sampled) note_foreign_locks(profile->coverage.unseen, refuted, snapshot);
    uint64_t started = snapshot->started_ns - (uint64_t)snapshot->clock_offset_ns;
    if (snapshot == snapshots->pdata[0] || started < profile->origin_ns)
      profile->origin_ns = started;
  }
  return snapshots;
}

static void narrow_all(const GPtrArray *snapshots, uint64_t origin_ns,
                       const struct window *window) {
  uint64_t length = 0;
  FOR_EACH (struct snapshot, snapshot, snapshots) {
    if (snapshot->version == 1)
      fail(EXIT_FAILURE,
           "a recording of version 1 has no timeline, so --from and --to cannot be used on it");
    length = MAX(length,
                 time_between(origin_ns, snapshot->now_ns - (uint64_t)snapshot->clock_offset_ns));
  }
  if (snapshots->len && window->from_ns >= length)
    fail(EXIT_USAGE, "--from is past the end: the run took %s", duration_label(length).text);
  FOR_EACH (struct snapshot, snapshot, snapshots)
    snapshot_narrow(snapshot, origin_ns + window->from_ns, origin_ns + MIN(window->to_ns, length));
}

struct profile profile_load_window(const GPtrArray *files, const struct window *window) {
  struct profile profile = profile_new();
  g_autoptr(GPtrArray) snapshots = read_all(files, &profile);
  if ((profile.is_window = window)) narrow_all(snapshots, profile.origin_ns, window);
  g_autoptr(GHashTable) hangs = find_hangs(snapshots);
  /* Waits can refer to other processes' snapshots, so processes with waits are loaded first. Each
   * other snapshot can then be freed as soon as it is loaded, which saves memory. */
  FOR_EACH (struct snapshot, snapshot, snapshots)
    if (waiting_in(hangs, snapshot)->threads->len)
      add_process(&profile, process_load(snapshot, hangs));
  for (unsigned i = 0; i < snapshots->len; i++) {
    if (waiting_in(hangs, snapshots->pdata[i])->threads->len) continue;
    add_process(&profile, process_load(snapshots->pdata[i], hangs));
    snapshot_free(g_steal_pointer(&snapshots->pdata[i]));
  }
  g_ptr_array_sort(profile.processes, compare_starts);
  return profile;
}

struct profile profile_load(const GPtrArray *files) {
  return profile_load_window(files, NULL);
}

void profile_free(struct profile profile) {
  g_ptr_array_unref(profile.processes);
  g_ptr_array_unref(profile.notes);
  g_ptr_array_unref(profile.coverage.unseen);
}
