/* All that a check has found, in every process. */
#pragma once

#include "cycle.h"

struct misuse {
  enum misuse_type type;
  enum object_kind kind;
  const char *lock, *thread_name;
  uint32_t pid, tid;
  uint64_t times;
  GPtrArray *frames;
};

struct verdicts {
  GPtrArray *cycles, *misuses, *notes;
  GPtrArray *unseen;  /* as in struct coverage */
  GPtrArray *refuted; /* for note_foreign_locks() */
  struct hiding hiding;
  uint64_t orders; /* how many requests were recorded */
  unsigned processes, suppressed;
};

struct verdicts verdicts_new(void);
void verdicts_add(struct verdicts *verdicts, const struct snapshot *snapshot);
void verdicts_free(struct verdicts verdicts);

/* As in the JSON. */
const char *misuse_name(enum misuse_type type);
