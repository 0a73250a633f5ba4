/* For `swaplock check --confirm`: a thread pauses just before an edge of the cycle, holding the one
 * lock and about to ask for the other, so that the rest of the cycle can catch up. */
#pragma once

#include "held.h"

extern unsigned pause_count HIDDEN;

void pauses_start(void);
void pause_before(const struct lock_use *asked);
