/* Misuse that glibc lets pass, in words that outlast its recording. */
#pragma once

#include "cli/recording/snapshot.h"

struct misuse {
  enum misuse_type type;
  enum object_kind kind;
  const char *lock, *thread_name;
  uint32_t pid, tid;
  uint64_t times;
  GPtrArray *frames;
  const char *excuse; /* why it harmed nobody, or NULL */
};

/* Adds it to `misuses`, or to the count of an equal one there. `notes` hears of unnamed files. */
void misuse_add(GPtrArray *misuses, const struct snapshot *snapshot,
                const struct recorded_misuse *recorded, GPtrArray *notes);
void misuse_free(void *misuse);

/* The name of its kind, as in the JSON and in suppressions. */
const char *misuse_name(enum misuse_type type);

/* Says who did what. The caller frees it. */
char *misuse_text(const struct misuse *misuse);

/* Whether its frames show where the lock was taken, because the misuse itself is no call of ours.
 */
static inline bool misuse_names_the_taking(const struct misuse *misuse) {
  return misuse->type == MISUSE_ENDED_HOLDING || misuse->type == MISUSE_FREED_HELD;
}
