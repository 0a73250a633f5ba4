/* Decides which group (see struct group_entry) an object belongs to, on its first use. */
#pragma once

#include "preload/recording/kinds.h"

/* Returns the group for an object whose first use is from `stack`, or 0 if there is no room. */
uint32_t group_for(const void *object, enum object_kind kind, enum object_home home,
                   uint32_t stack);

/* Returns the group that takes all objects of one kind for which there is no room. */
uint32_t group_for_overflow(enum object_kind kind);
