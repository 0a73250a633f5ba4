/* The members of an array or group that have far more than their share of its waiting. */
#pragma once

#include "model.h"

/* `group_of` maps each of the object's events to the recorded group that it came from. */
void find_hot_members(struct object *object, GHashTable *group_of);
