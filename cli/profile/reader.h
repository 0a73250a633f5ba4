/* Reads a recording, which may be truncated, corrupt, or changing as it is read. */
#pragma once

#include <stddef.h>

#include "preload/stats/recording.h"

struct recording {
  const char *bytes;
  size_t size;
  uint32_t blocks;
  bool live;    /* its process is still running */
  bool corrupt; /* some id that was followed led nowhere */
  const struct recording_header *header;
};

/* Both return NULL, or what is wrong as in "is truncated", for the caller to free. */
char *recording_open(struct recording *recording, const char *path);
char *recording_parse(struct recording *recording, const char *bytes, size_t size);
void recording_close(struct recording *recording);

/* NULL if `id` is 0 or is not an entry of that type. */
const void *recording_entry(struct recording *recording, uint32_t id, enum entry_type type);

uint32_t recording_next(const struct recording *recording, uint32_t id, enum entry_type type);
#define FOR_EACH_ENTRY(id, recording, type) \
  for (uint32_t id = 0; ((id) = recording_next(recording, id, type));)

/* The file in which a running process records, or NULL. The caller frees it. */
char *recording_of_process(uint32_t pid);
