/* A *stall* is a call that may block, under `swaplock check`. There are no statistics then, so this
 * shows each stall in the thread's entry as they would show a wait. A hang is then found and
 * explained as it is under `swaplock run`. */
#pragma once

#include "held.h"
#include "preload/stats/counters.h"
#include "preload/stats/threads.h"

/* Shows that the thread is waiting for the subject, in a call from `stack`, and what it holds. */
void stall_begin(struct subject subject, uint32_t stack, bool has_deadline);

/* Shows that the thread no longer waits. It does nothing without the check. */
void stall_end(void);

/* Like stall_begin(), for a call whose stack has not been looked up. It does nothing without the
 * check. */
void stall_begin_at(struct subject subject, struct caller caller, bool has_deadline);

/* Shows where the thread took the last few of its locks, until stall_end(). */
void stall_show_holds(void);
