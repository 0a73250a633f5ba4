/* The waits in progress, with their holders named. */
#pragma once

#include "model.h"

/* May be empty. */
const char *thread_name_in(const struct snapshot *snapshot, uint32_t tid);

/* `site` is NULL for a join. */
struct wait *wait_new(const struct waiting_thread *waiting, struct site *site, GPtrArray *notes);
void wait_free(void *wait);

/* Looks at what holders are doing, if they are not waiting themselves and have held others up. */
void observe_holders(struct process *process);
