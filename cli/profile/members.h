/* Finds the hot members of an array or group of locks: those with far more than their share of its
 * waiting. The report gives each a finding of its own. */
#pragma once

#include "model.h"

/* Fills in the object's `hot_members`, busiest first. `group_of` maps each of the object's events
 * to the recorded group that it came from. */
void find_hot_members(struct object *object, GHashTable *group_of);
