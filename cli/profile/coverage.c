#include "coverage.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/common/clock.h"
#include "cli/common/exports.h"
#include "cli/common/json.h"
#include "cli/common/programs.h"

#define FILE_PREFIX ".coverage-"
enum { COVERAGE_FORMAT = 1 };

static const char *const outcome_names[OUTCOMES] = {NULL,        "finished", "stopped",
                                                    "timed-out", "failed",   "hung"};

struct coverage coverage_new(void) {
  return (struct coverage){g_ptr_array_new(), OUTCOME_UNKNOWN};
}

void coverage_merge(struct coverage *to, struct coverage from) {
  FOR_EACH (char, reason, from.unseen) add_note(to->unseen, "%s", reason);
  to->outcome = MAX(to->outcome, from.outcome);
}

const char *outcome_name(enum outcome outcome) { return outcome_names[outcome]; }

enum outcome outcome_named(const char *name) {
  enum outcome outcome = OUTCOMES - 1;
  while (outcome && g_strcmp0(outcome_names[outcome], name) != 0) outcome--;
  return outcome;
}

void note_missing_records(GPtrArray *notes, const struct snapshot *snapshot, const char *lost) {
  if (snapshot->flags & REACHED_LIMIT)
    add_note(notes, "the recording reached its limit of %u MiB (SWAPLOCK_RECORD_MB); %s",
             snapshot->limit_mib, lost);
  if (snapshot->flags & COULD_NOT_GROW)
    add_note(notes, "the recording could not grow%s%s; %s", snapshot->growth_error ? ": " : "",
             snapshot->growth_error ? strerror((int)snapshot->growth_error) : "", lost);
  if (snapshot->unrecorded_children)
    add_note(notes, "%u of the processes forked from process %u could not record: %s",
             snapshot->unrecorded_children, snapshot->pid,
             snapshot->child_error == EPERM ? "a sandbox forbids it"
                                            : strerror((int)snapshot->child_error));
}

const char *path_as_typed(const char *path) {
  g_autofree char *here = getcwd(NULL, 0);
  size_t length = here ? strlen(here) : 0;
  return length > 1 && g_str_has_prefix(path, here) && path[length] == '/' ? path + length + 1
                                                                           : path;
}

static bool is_unchanged(const struct recorded_module *program) {
  struct stat file;
  /* A sandbox may have kept the process from looking at its file. */
  return stat(program->path, &file) == 0 &&
         (!program->file_size ||
          ((uint64_t)file.st_size == program->file_size &&
           (uint64_t)file.st_mtim.tv_sec * 1000000000 + (uint64_t)file.st_mtim.tv_nsec ==
               program->modified_ns));
}

void note_program_while_it_lasts(GPtrArray *notes, const struct recorded_module *program,
                                 bool is_sampled) {
  const char *reason =
      !is_unchanged(program)
          ? "was removed or changed before swaplock could see whether it has locks of its own"
      : is_sampled ? NULL /* the samples will say whether they have seen those locks */
                   : facts_about_program(program->path).foreign_locks;
  if (reason) add_note(notes, "%s %s", path_as_typed(program->path), reason);
}

void note_foreign_locks(GPtrArray *notes, GPtrArray *refuted, const struct snapshot *snapshot) {
  if (!snapshot->threaded_program) return;
  const char *path = snapshot->threaded_program->path;
  struct program_facts facts = is_unchanged(snapshot->threaded_program) ? facts_about_program(path)
                                                                        : (struct program_facts){0};
  if (facts.foreign_locks) {
    add_note(notes, "%s %s", path_as_typed(path), facts.foreign_locks);
  } else if (facts.makes_system_calls || !facts.is_known) {
    add_note(snapshot->has_used_locks ? refuted : notes,
             "%s started threads but took no pthread lock, so it may have locks of its own",
             path_as_typed(path));
    FOR_EACH (char, note, refuted) g_ptr_array_remove(notes, note);
  }
}

void coverage_save(struct coverage coverage, const char *folder) {
  if (is_complete(coverage) && coverage.outcome <= OUTCOME_FINISHED) return;
  if (access(folder, W_OK | X_OK) != 0) return; /* the program has removed it */
  g_autofree char *path =
      g_strdup_printf("%s/" FILE_PREFIX "%" PRIx64 ".json", folder, machine_now_ns());
  g_autofree struct export *export = export_open(path);
  print_json(export_begin(export),
             json_pack("{si ss? so}", "format", COVERAGE_FORMAT, "outcome",
                       outcome_name(coverage.outcome), "unseen", texts_json(coverage.unseen)));
  (void)export_finish(export);
}

static void load_file(struct coverage *coverage, const char *path) {
  json_t *saved = json_load_file(path, 0, NULL), *unseen = json_object_get(saved, "unseen");
  if (json_integer_value(json_object_get(saved, "format")) != COVERAGE_FORMAT)
    add_note(coverage->unseen, "'%s' is damaged, or from a newer swaplock", path);
  for (size_t i = 0; i < json_array_size(unseen); i++)
    if (json_is_string(json_array_get(unseen, i)))
      add_note(coverage->unseen, "%s", json_string_value(json_array_get(unseen, i)));
  enum outcome outcome = outcome_named(json_string_value(json_object_get(saved, "outcome")));
  coverage->outcome = MAX(coverage->outcome, outcome);
  json_decref(saved);
}

bool coverage_load(struct coverage *coverage, const char *folder) {
  g_autoptr(GDir) entries = g_dir_open(folder, 0, NULL);
  bool any = false;
  for (const char *name; entries && (name = g_dir_read_name(entries));) {
    g_autofree char *path = g_str_has_prefix(name, FILE_PREFIX) && g_str_has_suffix(name, ".json")
                                ? g_build_filename(folder, name, NULL)
                                : NULL;
    if (path) load_file(coverage, path);
    any |= path != NULL;
  }
  return any;
}
