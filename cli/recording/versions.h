/* A decoder for each version of the recording. Its bytes may be truncated, corrupt or changing. */
#pragma once

#include "snapshot.h"

enum reading_depth {
  READ_EVERYTHING,
  READ_WAITS_ONLY /* far cheaper: the threads, and no figures */
};

/* They fill in the rest of a snapshot that has what the headers of all versions share. They return
 * NULL, or what is wrong as in "is truncated", for the caller to free. */
char *decode_version_1(struct snapshot *snapshot, const char *bytes, size_t size,
                       enum reading_depth depth);
/* It takes version 2 as well. */
char *decode_current_version(struct snapshot *snapshot, const char *bytes, size_t size,
                             enum reading_depth depth);
