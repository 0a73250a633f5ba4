/* Reads a recording, which may be truncated, corrupt, or changing as it is read. */
#pragma once

#include "versions.h"

/* Both return NULL, and set `error` to what is wrong as in "is truncated", for the caller to free.
 */
struct snapshot *recording_read(const char *path, enum reading_depth depth, char **error);
struct snapshot *recording_decode(const char *bytes, size_t size, bool live,
                                  enum reading_depth depth, char **error);

/* The recordings at a path, which is a folder or one file, are added to `files`. */
void find_recordings(const char *path, GPtrArray *files);

/* The file in which a running process records, or NULL. The caller frees it. */
char *recording_of_process(uint32_t pid);

/* A process that a signal ends cannot note the time itself. Returns 0 or an errno value. */
int recording_note_end(const char *path, uint64_t ns);
