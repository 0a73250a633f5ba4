/* Finds recordings and reads them into snapshots. A recording may be truncated or corrupt, or may
 * change while it is read. */
#pragma once

#include "versions.h"

/* Returns a snapshot of the file, for snapshot_free(). On failure it returns NULL, and sets `error`
 * to words that follow the file's name, such as "is truncated". The caller frees those. */
struct snapshot *recording_read(const char *path, enum reading_depth depth, char **error);

/* Does the same for a recording in memory. `live` is the process that still writes it, or 0. */
struct snapshot *recording_decode(const char *bytes, size_t size, pid_t live,
                                  enum reading_depth depth, char **error);

#define SAMPLES_SUFFIX ".samples.json"

/* Adds to `files` the paths of the recordings and sample files in a folder, or `path` itself if it
 * is no folder. The caller frees the paths. */
void find_recordings(const char *path, GPtrArray *files);

/* A process that a signal ends cannot record when that was. So these write the present time into
 * its recording, as its end or as a time at which it was alive. They return 0 or an errno value. */
int recording_note_end(const char *path, const struct snapshot *snapshot);
int recording_note_life(const char *path, const struct snapshot *snapshot);

/* Cuts off the unused space at the end of the file. The process must have ended. */
void recording_trim(const char *path, const struct snapshot *snapshot);
