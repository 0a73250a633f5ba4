/* Sixteen bytes beside an address, for what has no room inside an object. It takes no lock. */
#pragma once

#include "kinds.h"

/* An enum object_kind, for that object's statistics, or one of these. */
enum { SIDE_HOLD_TIMER = KIND_COUNT, SIDE_THREAD, SIDE_BRIDGE };

/* NULL if there are none. */
void *side_find(const void *address, unsigned purpose);
/* Adds them, as zeros, if need be. NULL if memory has run out. */
void *side_get(const void *address, unsigned purpose);
/* Takes what either of those returned, NULL too. The memory stays readable. */
void side_remove(void *bytes);

void side_table_forget(void);
