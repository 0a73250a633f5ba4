#pragma once

#include "preload/recording/kinds.h"

/* The group for an object whose first use is from `stack`, or 0 if there is no room. */
uint32_t group_for(const void *object, enum object_kind kind, enum object_home home,
                   uint32_t stack);

/* The group for all of one kind that there is no room for. */
uint32_t group_for_overflow(enum object_kind kind);
