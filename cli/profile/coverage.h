/* How much of a run swaplock saw, and how the run ended. Every verdict carries one, because an
 * all-clear is worth nothing about what was not seen. */
#pragma once

#include "cli/common/messages.h"
#include "cli/recording/snapshot.h"

/* Of several runs in one folder, the highest counts. */
enum outcome {
  OUTCOME_UNKNOWN,
  OUTCOME_FINISHED,
  OUTCOME_STOPPED, /* on request, as by Ctrl-C */
  OUTCOME_TIMED_OUT,
  OUTCOME_FAILED,
  OUTCOME_HUNG,
  OUTCOMES
};

struct coverage {
  GPtrArray *unseen; /* the reasons why some of the run was missed, as notes */
  enum outcome outcome;
};

struct coverage coverage_new(void);
static inline bool is_complete(struct coverage coverage) { return !coverage.unseen->len; }
void coverage_merge(struct coverage *to, struct coverage from);

/* As in the JSON. The name of OUTCOME_UNKNOWN is NULL, and any other text stands for it too. */
const char *outcome_name(enum outcome outcome);
enum outcome outcome_named(const char *name);

/* Adds to a list of notes that a recording was cut short, or that children made none. `lost` says
 * what that cost, as in "later lock orders were not checked". */
void note_missing_records(GPtrArray *notes, const struct snapshot *snapshot, const char *lost);

/* Adds to a list of notes that the process had threads and locks which the library cannot see.
 * `refuted` starts empty for each run, and collects the notes that another process has disproved.
 */
void note_foreign_locks(GPtrArray *notes, GPtrArray *refuted, const struct snapshot *snapshot);

/* The part of that which a run should ask as early as it can, since a script may remove what it has
 * built. Later reports make nothing of a changed file, because programs get rebuilt. */
void note_program_while_it_lasts(GPtrArray *notes, const struct recorded_module *program,
                                 bool is_sampled);

/* A path as the user would type it here. It points into `path`. */
const char *path_as_typed(const char *path);

/* Recordings cannot tell of programs that made none, so `swaplock run` keeps its coverage in a
 * hidden file beside them, unless all was well. Loading adds what such files in a folder say, and
 * returns whether there were any. */
void coverage_save(struct coverage coverage, const char *folder);
bool coverage_load(struct coverage *coverage, const char *folder);
