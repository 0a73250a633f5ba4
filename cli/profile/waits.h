/* Adds the waits that were in progress to a process, with their holders named and blamed.
 * blockers.h has found who waits for whom, and deadlocks.h has judged which waits are hangs. */
#pragma once

#include "loading.h"

/* Returns the thread's name, which may be empty and is never freed. */
const char *thread_name_in(const struct snapshot *snapshot, uint32_t tid);

/* Adds a struct wait for each struct waiting_thread in `all`, and adds the time waited so far to
 * the figures and the timeline. For each new event, it appends the recorded group to `groups`. */
void load_waits(struct loading *loading, const GPtrArray *all, GPtrArray *groups);

/* Frees a struct wait. */
void wait_free(void *wait);
