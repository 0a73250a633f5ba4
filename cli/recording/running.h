/* Finds the process behind a recording, and the other way round. Ids in a recording are those of
 * the process's own pid namespace. Those of type pid_t are this command's. */
#pragma once

#include <sys/stat.h>

#include "cli/common/proc.h"
#include "preload/recording/recording.h"

/* Returns the process that is still writing the recording, or 0. */
pid_t running_writer_of(const char *path, const struct stat *file,
                        const struct recording_header *header);

/* Returns the path of the file in which a running process records, or NULL. The caller frees it. */
char *recording_of_process(pid_t pid);

/* Translates a thread id from a recording into this command's. If the thread has gone, it returns 0
 * or an id that no longer exists. */
pid_t running_thread(pid_t process, uint32_t tid);

/* Drops the cached lists of processes and threads. Call it after listing recordings, because their
 * processes may be newer than the cache. */
void running_forget(void);
