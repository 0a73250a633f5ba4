/* The state that objects.c, timeline.c and waits.c share while process_load() builds a process from
 * a snapshot. */
#pragma once

#include "model.h"

struct loading {
  const struct snapshot *snapshot;
  struct process *process;
  GHashTable *loaded; /* objects by recorded group, and sites by recorded site */
};

/* Returns the object made from a recorded group, or the site made from a recorded site. Returns
 * NULL for NULL. */
static inline void *loaded(const struct loading *loading, const void *recorded) {
  return g_hash_table_lookup(loading->loaded, recorded);
}
