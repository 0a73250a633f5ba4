/* The names by which reports refer to objects, threads and processes. The caller frees what these
 * return. */
#pragma once

#include "cli/profile/model.h"

/* Returns a title such as "64 x mutex shards", which starts with "[pid]" if `with_pid`. */
char *object_title(const struct object *object, bool with_pid);

/* Returns a title such as "thread 7 (worker)". The name may be empty. */
char *thread_title(uint32_t tid, const char *name);

/* Returns a title such as "process 7, using ttas: ./app". */
char *process_title(const struct process *process);
