/* Finds the process behind a recording, and the other way round. Ids in a recording are those of
 * the process's own pid namespace. Those of type pid_t are this command's. */
#pragma once

#include <sys/stat.h>

#include "cli/common/proc.h"
#include "preload/recording/recording.h"

/* The process that is still writing the file, or 0. */
pid_t running_writer_of(const char *path, const struct stat *file,
                        const struct recording_header *header);

/* The file in which a running process records, or NULL. The caller frees it. */
char *recording_of_process(pid_t pid);

/* 0, or an id that is not there, if the thread has gone. */
pid_t running_thread(pid_t process, uint32_t tid);

/* Call after listing recordings: there may be processes that it has not looked at. */
void running_forget(void);
