/* Builds a process's objects and sites from a snapshot's groups and sites, and sums their figures.
 * process_load() calls the steps in the order in which they stand here. */
#pragma once

#include "loading.h"

/* Makes the objects. Groups that a user would take for one lock become one object. */
void load_objects(struct loading *loading);

/* Makes each object's sites, with their stacks named and their figures copied. */
void load_sites(struct loading *loading);

/* Gives each object what the sampler saw its holders do. */
void load_activities(struct loading *loading);

/* Adds up each object's sites, and sorts sites and objects by the time waited. Objects that saw no
 * use move to `unused_objects`. Call it once the waits in progress have been added. */
void sum_and_rank(struct process *process, const struct snapshot *snapshot);

/* Frees a struct object and its sites. */
void object_free(void *argument);

/* Orders a GPtrArray of objects, longest wait first. */
int compare_objects(const void *a, const void *b);
