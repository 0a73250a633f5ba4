/* Under `swaplock check` there are no statistics, so this shows each wait in the thread's entry as
 * they would. A hang is then found and explained as it is under `swaplock run`. */
#pragma once

#include "held.h"
#include "preload/stats/counters.h"
#include "preload/stats/threads.h"

/* Call these around anything that may block. The first takes the stack of the call. */
void stall_begin(struct subject subject, uint32_t stack, bool has_deadline);
void stall_end(void);

/* stall_begin() for a call whose stack has not been looked up. It does nothing without the check.
 */
void stall_begin_at(struct subject subject, struct caller caller, bool has_deadline);

/* Shows where the thread took the last few of its locks, until stall_end(). */
void stall_show_holds(void);
