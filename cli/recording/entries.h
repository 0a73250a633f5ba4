/* Finds the entries of a recording of version 2 or 3, which may be corrupt. */
#pragma once

#include "snapshot.h"

struct decoder {
  struct snapshot *snapshot;
  const char *bytes;
  uint32_t used;
};

size_t size_of(const struct entry_head *head);

/* NULL unless a whole entry of that type is there. The second also doubts any id but 0. */
const void *entry_if(const struct decoder *decoder, uint32_t id, unsigned type);
const void *entry_of(struct decoder *decoder, uint32_t id, enum entry_type type);

/* The text that runs from `start` to the end of its entry. */
const char *text_in_entry(struct decoder *decoder, const struct entry_head *head,
                          const char *start);

const struct recorded_module *module_at(struct decoder *decoder, uint32_t id);
const struct recorded_stack *stack_at(struct decoder *decoder, uint32_t id);
