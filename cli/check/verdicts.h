/* All that a check has found, in every process. */
#pragma once

#include <jansson.h>

#include "cycle.h"
#include "misuse.h"

struct verdicts {
  GPtrArray *cycles, *misuses, *notes;
  GPtrArray *unseen;  /* the reasons why the check is incomplete */
  GPtrArray *refuted; /* for note_foreign_locks() */
  json_t *hangs;      /* the deadlocks that really happened */
  struct hiding hiding;
  uint64_t orders; /* how many requests were recorded */
  unsigned processes, suppressed;
};

struct verdicts verdicts_new(void);

/* Searches one process for cycles and misuse, and adds what it finds. */
void verdicts_add(struct verdicts *verdicts, struct snapshot *snapshot);

/* Turns the misuse that harmed nobody into notes. Call it once the suppressions have been applied.
 */
void verdicts_excuse_harmless(struct verdicts *verdicts);

void verdicts_free(struct verdicts verdicts);
