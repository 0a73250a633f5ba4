/* Reads the sampler's file, and adds what it saw to the snapshots of the library's recordings. A
 * process that has none gets a snapshot of its own. docs/formats.md describes the file. */
#pragma once

#include <jansson.h>

#include "cli/recording/file.h"

enum { SAMPLES_FORMAT = 1 };

/* `by_name` has the snapshots by the names of their files. Reasons why a wait may have been missed
 * go into `unseen`. It returns NULL, or what is wrong as in "is truncated", for the caller to free.
 */
char *samples_read(const char *path, GPtrArray *snapshots, GHashTable *by_name, GPtrArray *unseen);

/* What follows is shared with sampled_waits.c. */

/* One process of the file, on its way into a snapshot. */
struct sampled {
  json_t *json;
  struct snapshot *snapshot;
  bool has_library;
  GPtrArray *modules;
  GArray *stacks;      /* struct sampled_stack */
  GHashTable *threads; /* struct recorded_thread, by id */
};

static inline uint64_t count_in(const json_t *json) {
  return json_integer_value(json) > 0 ? (uint64_t)json_integer_value(json) : 0;
}
static inline uint64_t count_at(const json_t *object, const char *key) {
  return count_in(json_object_get(object, key));
}

/* Turns the samples of waits into groups, sites and events, and those of holders into activities.
 */
void add_sampled_waits(struct sampled *sampled, GPtrArray *unseen);
