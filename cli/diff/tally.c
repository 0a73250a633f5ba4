#include "tally.h"

#include <stdlib.h>
#include <string.h>

#include "cli/common/printable.h"
#include "cli/common/text_file.h"
#include "cli/report/formats.h"
#include "cli/report/sources.h"

enum { LARGEST_REPORT_MIB = 2048 };

static double number_in(json_t *object, const char *key) {
  return json_number_value(json_object_get(object, key));
}

static const char *text_in_json(json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? keep_text(g_strdup(text)) : NULL;
}

/* Returns the name without what changes between builds: lines and offsets move with every edit, and
 * "first" comes and goes with the callers. */
static const char *lasting_name(const char *name) {
  static GRegex *regex;
  if (!regex)
    regex = g_regex_new("^first (?=used in)| \\([^ ()]+(:\\d+|\\+0x[0-9a-f]+)\\)", 0, 0, NULL);
  return keep_text(
      g_regex_replace_literal(regex, name ? name : "an unknown place", -1, 0, "", 0, NULL));
}

static struct lock_tally *add_lock(struct run_tally *run, json_t *json, const char *name,
                                   double thread_ns) {
  const char *kind = text_in_json(json, "kind");
  const char *title = keep_text(g_strconcat(kind ? kind : "lock", " ", lasting_name(name), NULL));
  struct lock_tally *lock = g_hash_table_lookup(run->locks, title);
  if (!lock) {
    lock = copy_of(&(struct lock_tally){0, g_hash_table_new_full(NULL, NULL, NULL, g_free)},
                   sizeof *lock);
    g_hash_table_insert(run->locks, (void *)title, lock);
  }
  double share = share_of(number_in(json, "wait_ns"), thread_ns);
  lock->share += share;
  run->share += share;
  return lock;
}

static GHashTable *names_of_objects(json_t *processes) {
  GHashTable *names = g_hash_table_new(g_str_hash, g_str_equal);
  for (size_t i = 0; i < json_array_size(processes); i++) {
    json_t *objects = json_object_get(json_array_get(processes, i), "objects");
    for (size_t j = 0; j < json_array_size(objects); j++) {
      const char *name = text_in_json(json_array_get(objects, j), "name");
      if (name) g_hash_table_add(names, (void *)name);
    }
  }
  return names;
}

/* Returns the group's name for a hot member, and any other name as it is. Which member stands out
 * is a matter of chance, so each counts with its group. A member's name is the group's, and then
 * "[37]", ".field", "+0x40" or " [busiest]". */
static const char *name_of_group(const char *name, GHashTable *objects) {
  if (!name || g_hash_table_contains(objects, name)) return name;
  g_autofree char *start = g_strdup(name);
  for (size_t length = strlen(start); length--;) {
    if (!strchr("[.+ ", start[length])) continue;
    start[length] = '\0';
    const char *group = g_hash_table_lookup(objects, start);
    if (group) return group;
  }
  return name;
}

static void add_culprit(struct lock_tally *lock, json_t *frame, double share) {
  const char *name = text_in_json(frame, "function");
  if (!name) name = lasting_name(text_in_json(frame, "text"));
  double *sum = g_hash_table_lookup(lock->culprits, name);
  if (!sum) g_hash_table_insert(lock->culprits, (void *)name, sum = g_new0(double, 1));
  *sum += share;
}

static void add_findings(struct run_tally *run, json_t *report) {
  json_t *summary = json_object_get(report, "summary"),
         *findings = json_object_get(report, "findings");
  g_autoptr(GHashTable) objects = names_of_objects(json_object_get(report, "processes"));
  run->duration_ns = number_in(summary, "duration_ns");
  for (size_t i = 0; i < json_array_size(findings); i++) {
    json_t *finding = json_array_get(findings, i), *culprits = json_object_get(finding, "culprits");
    const char *name = name_of_group(text_in_json(finding, "name"), objects);
    struct lock_tally *lock = add_lock(
        run, finding, name,
        number_in(summary, json_object_get(summary, "active_ns") ? "active_ns" : "thread_ns"));
    for (size_t j = 0; j < json_array_size(culprits); j++)
      add_culprit(lock, json_array_get(culprits, j),
                  number_in(json_array_get(culprits, j), "share") *
                      number_in(finding, "share_of_thread_time"));
  }
}

static void add_object(struct run_tally *run, json_t *object, double thread_ns) {
  static const char *const lock_kinds[] = {"mutex", "rwlock", "spinlock", NULL};
  const char *kind = text_in_json(object, "kind");
  if (!kind || !g_strv_contains(lock_kinds, kind)) return;
  struct lock_tally *lock = add_lock(run, object, text_in_json(object, "name"), thread_ns);
  json_t *sites = json_object_get(object, "sites");
  for (size_t i = 0; i < json_array_size(sites); i++) {
    json_t *site = json_array_get(sites, i);
    add_culprit(lock, json_array_get(json_object_get(site, "stack"), 0),
                share_of(number_in(site, "caused_wait_ns"), thread_ns));
  }
}

/* Tallies the JSON of an older swaplock, which has no "findings". */
static void add_processes(struct run_tally *run, json_t *processes) {
  double thread_ns = 0;
  for (size_t i = 0; i < json_array_size(processes); i++) {
    json_t *process = json_array_get(processes, i);
    thread_ns += number_in(process, "duration_ns") * number_in(process, "threads");
    run->duration_ns = MAX(run->duration_ns, number_in(process, "duration_ns"));
  }
  for (size_t i = 0; i < json_array_size(processes); i++) {
    json_t *objects = json_object_get(json_array_get(processes, i), "objects");
    for (size_t j = 0; j < json_array_size(objects); j++)
      add_object(run, json_array_get(objects, j), thread_ns);
  }
}

/* Returns the report's JSON for recordings, and prints their notes. The binaries have often been
 * rebuilt since, and the user should know that the names are then lost. */
static json_t *report_on_recordings(const char *path) {
  g_autoptr(GPtrArray) files = g_ptr_array_new_with_free_func(g_free), notes = g_ptr_array_new();
  struct coverage noted = coverage_new();
  require_recordings(path, files, &noted);
  struct findings findings = findings_of(profile_load(files));
  coverage_merge(&findings.profile.coverage, noted);
  if (findings.profile.unreadable) exit(EXIT_FAILURE);
  FOR_EACH (struct process, process, findings.profile.processes)
    FOR_EACH (char, note, process->notes) add_note(notes, "%s", note);
  FOR_EACH (char, note, notes) complain("in '%s': %s", path, note);
  return report_json(&findings, false);
}

static json_t *report_at(const char *path) {
  if (g_file_test(path, G_FILE_TEST_IS_DIR) || g_str_has_suffix(path, RECORDING_SUFFIX))
    return report_on_recordings(path);
  json_error_t error;
  g_autofree char *problem = NULL, *text = read_text_file(path, LARGEST_REPORT_MIB, &problem);
  if (!text) fail(EXIT_FAILURE, "%s", problem);
  json_t *report = json_loads(text, 0, &error);
  if (!report)
    fail(EXIT_FAILURE, "'%s' is neither a folder of recordings nor a report's JSON: %s", path,
         error.text);
  if (!json_is_array(json_object_get(report, "processes")))
    fail(EXIT_FAILURE,
         "'%s' is JSON, but not a report. Make one with 'swaplock run --export-json'.", path);
  if (number_in(report, "format") > 1)
    fail(EXIT_FAILURE, "'%s' has format %g, which is newer than this swaplock's", path,
         number_in(report, "format"));
  return report;
}

static bool shows_a_hang(json_t *processes) {
  for (size_t i = 0; i < json_array_size(processes); i++) {
    json_t *waits = json_object_get(json_array_get(processes, i), "waiting");
    for (size_t j = 0; j < json_array_size(waits); j++)
      if (text_in_json(json_array_get(waits, j), "hang") ||
          json_is_true(json_object_get(json_array_get(waits, j), "in_cycle")))
        return true;
  }
  return false;
}

/* Reads how much of the run was seen, and how it ended. Older JSON has no "unseen" or "outcome", so
 * its notes and its waits are used. */
static void read_coverage(struct run_tally *run, json_t *report) {
  json_t *summary = json_object_get(report, "summary"),
         *processes = json_object_get(report, "processes");
  json_t *reasons = json_object_get(summary, "unseen");
  if (!reasons) reasons = json_object_get(report, "notes");
  run->coverage = coverage_new();
  for (size_t i = 0; i < json_array_size(reasons); i++)
    if (json_is_string(json_array_get(reasons, i)))
      add_note(run->coverage.unseen, "%s", json_string_value(json_array_get(reasons, i)));
  if (json_is_false(json_object_get(summary, "complete")) && is_complete(run->coverage))
    add_note(run->coverage.unseen, "its report gives no reason");
  run->coverage.outcome =
      shows_a_hang(processes) ? OUTCOME_HUNG : outcome_named(text_in_json(summary, "outcome"));
  run->has_processes = json_array_size(processes);
  run->ends_abruptly =
      g_strcmp0(text_in_json(json_array_get(processes, 0), "state"), "vanished") == 0;
}

struct run_tally tally_of_run(const char *path) {
  json_t *report = report_at(path);
  struct run_tally run = {.locks = g_hash_table_new(NULL, NULL)};
  read_coverage(&run, report);
  if (json_object_get(report, "findings"))
    add_findings(&run, report);
  else
    add_processes(&run, json_object_get(report, "processes"));
  json_decref(report);
  return run;
}
