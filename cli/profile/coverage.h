/* How much of a run swaplock saw, and how the run ended. Every verdict carries one, because an
 * all-clear is worth nothing about what was not seen. */
#pragma once

#include "cli/common/messages.h"
#include "cli/recording/snapshot.h"

/* How a run ended. Of several runs in one folder, the highest value counts. */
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

/* Adds the reasons of `from` to `to`, and keeps the higher outcome. */
void coverage_merge(struct coverage *to, struct coverage from);

/* These convert an outcome to and from its name in the JSON. The name of OUTCOME_UNKNOWN is NULL,
 * and any unknown name stands for it too. */
const char *outcome_name(enum outcome outcome);
enum outcome outcome_named(const char *name);

/* Adds to a list of notes that a recording was cut short, or that children made none. `lost` says
 * what that cost, as in "later lock orders were not checked". */
void note_missing_records(GPtrArray *notes, const struct snapshot *snapshot, const char *lost);

/* Adds a note if the process had threads, and locks that the library cannot see. `refuted` starts
 * empty for each run, and collects the notes that another process has disproved. */
void note_foreign_locks(GPtrArray *notes, GPtrArray *refuted, const struct snapshot *snapshot);

/* Adds a note if the program has locks of its own, or if its file has already changed. A run calls
 * this as early as it can, because a script may remove what it has built. Later reports ignore a
 * changed file, because programs get rebuilt. */
void note_program_while_it_lasts(GPtrArray *notes, const struct recorded_module *program,
                                 bool is_sampled);

/* Returns the path without the current folder at its start. The result points into `path`. */
const char *path_as_typed(const char *path);

/* Writes the coverage to a hidden file in `folder`, unless the run finished and was seen whole. The
 * recordings there cannot tell of programs that made none. */
void coverage_save(struct coverage coverage, const char *folder);

/* Adds what such files in `folder` say to `coverage`. Returns whether there were any. */
bool coverage_load(struct coverage *coverage, const char *folder);
