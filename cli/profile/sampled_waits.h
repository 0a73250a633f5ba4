/* Decides which sampled waits were for locks, and adds them to a snapshot. It is the second half of
 * reading the sampler's file; samples.c is the first. */
#pragma once

#include <jansson.h>

#include "cli/recording/snapshot.h"

/* One process of the sampler's file, while it is being added to a snapshot. */
struct sampled {
  json_t *json;
  struct snapshot *snapshot;
  bool has_library;    /* the snapshot is from a recording of the library's */
  GPtrArray *modules;  /* struct recorded_module */
  GArray *stacks;      /* struct sampled_stack */
  GHashTable *threads; /* struct recorded_thread, by id */
};

/* Returns the value of a JSON integer, or 0 if it is negative, missing or of another type. */
static inline uint64_t count_in(const json_t *json) {
  return json_integer_value(json) > 0 ? (uint64_t)json_integer_value(json) : 0;
}
static inline uint64_t count_at(const json_t *object, const char *key) {
  return count_in(json_object_get(object, key));
}

/* Turns the samples of waits into groups, sites and events, and those of holders into activities.
 * It adds a note to `unseen` for each important futex that it cannot identify. */
void add_sampled_waits(struct sampled *sampled, GPtrArray *unseen);
