/* The state of turning one recording into a process. Private to this folder. */
#pragma once

#include "profile.h"

struct loading {
  struct recording *recording;
  struct process *process;
  uint64_t now; /* or when the process ended */
  GHashTable *objects_by_group, *sites_by_id;
};

static inline void *lookup_id(GHashTable *table, uint32_t id) {
  return g_hash_table_lookup(table, GUINT_TO_POINTER(id));
}

/* Fills `objects_by_group`. Groups that a user would take for one object become one. */
void load_objects(struct loading *loading);

/* A stack's frames, without the wrappers at one end or the start-up code at the other. */
GPtrArray *load_frames(struct loading *loading, uint32_t stack);

/* Adds the threads that are waiting, and the time that they have waited so far. */
void load_waits(struct loading *loading);

/* When the recording ended, or now. */
uint64_t recording_now(struct recording *recording);

void process_note(struct process *process, const char *note);

/* For sorting an array of objects, longest wait first. */
int compare_objects(const void *a, const void *b);
