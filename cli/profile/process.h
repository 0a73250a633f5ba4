/* From a snapshot to a process, and what there is to ask of one. */
#pragma once

#include "model.h"

/* `hangs` is from find_hangs(). */
struct process *process_load(const struct snapshot *snapshot, GHashTable *hangs);
void process_free(void *process);

/* For sorting an array of objects, longest wait first. */
int compare_objects(const void *a, const void *b);
