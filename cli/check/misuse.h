/* Misuse of a lock that glibc lets pass, ready to print. It stays valid after its recording has
 * been freed. */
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

/* Adds `recorded` to `misuses`, or to the count of an equal one there. Files that have no names are
 * added to `notes`. */
void misuse_add(GPtrArray *misuses, const struct snapshot *snapshot,
                const struct recorded_misuse *recorded, GPtrArray *notes);
void misuse_free(void *misuse);

/* Returns the name of that kind, as in the JSON and in suppressions. */
const char *misuse_name(enum misuse_type type);

/* Returns a sentence that says who did what. The caller frees it. */
char *misuse_text(const struct misuse *misuse);

/* Returns whether its frames show where the lock was taken. They do if the misuse itself was no
 * pthread call. */
static inline bool misuse_names_the_taking(const struct misuse *misuse) {
  return misuse->type == MISUSE_ENDED_HOLDING || misuse->type == MISUSE_FREED_HELD;
}
