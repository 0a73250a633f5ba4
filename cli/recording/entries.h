/* Looks up the entries of a recording of version 2 or 3 by id, and checks each one, because the
 * file may be corrupt. current.c and orders.c decode through it. */
#pragma once

#include "snapshot.h"

struct decoder {
  struct snapshot *snapshot;
  const char *bytes;
  uint32_t used; /* how many of the bytes hold entries */
};

/* Returns an entry's size in bytes. */
size_t size_of(const struct entry_head *head);

/* Returns the entry with that id, or NULL unless a whole entry of that type is there. */
const void *entry_if(const struct decoder *decoder, uint32_t id, unsigned type);

/* Does the same, and also marks the snapshot corrupt if an id other than 0 leads to no such
 * entry. */
const void *entry_of(struct decoder *decoder, uint32_t id, enum entry_type type);

/* Returns a copy, which the snapshot owns, of the text from `start` to the end of its entry. */
const char *text_in_entry(struct decoder *decoder, const struct entry_head *head,
                          const char *start);

/* These decode an entry once, and return the snapshot's copy, or NULL for 0 or a bad id. */
const struct recorded_module *module_at(struct decoder *decoder, uint32_t id);
const struct recorded_stack *stack_at(struct decoder *decoder, uint32_t id);
