/* The decoders, one for each layout of the recording. file.c reads the header and picks one. The
 * bytes may be truncated, corrupt or changing. */
#pragma once

#include "snapshot.h"

enum reading_depth {
  READ_EVERYTHING,
  READ_WAITS_ONLY /* far cheaper: the threads, and no figures */
};

/* Fills in a snapshot in which only the fields that all headers share are set. Returns NULL, or
 * words that say what is wrong, such as "is truncated", for the caller to free. */
char *decode_version_1(struct snapshot *snapshot, const char *bytes, size_t size,
                       enum reading_depth depth);

/* Does the same for the current version, and for version 2. */
char *decode_current_version(struct snapshot *snapshot, const char *bytes, size_t size,
                             enum reading_depth depth);
