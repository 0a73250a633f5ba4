/* Reads a recording, which may be truncated, corrupt, or changing as it is read. */
#pragma once

#include "versions.h"

/* Both return NULL, and set `error` to what is wrong as in "is truncated", for the caller to free.
 */
struct snapshot *recording_read(const char *path, enum reading_depth depth, char **error);
struct snapshot *recording_decode(const char *bytes, size_t size, pid_t live,
                                  enum reading_depth depth, char **error);

#define SAMPLES_SUFFIX ".samples.json"

/* The recordings and the files of samples at a path, which is a folder or one file, are added to
 * `files`. */
void find_recordings(const char *path, GPtrArray *files);

/* A process that a signal ends cannot note the time itself. These note the present as its end, or
 * as a moment at which it was alive. They return 0 or an errno value. */
int recording_note_end(const char *path, const struct snapshot *snapshot);
int recording_note_life(const char *path, const struct snapshot *snapshot);

/* Cuts off the hole that a process which has ended had left for the file to grow into. */
void recording_trim(const char *path, const struct snapshot *snapshot);
