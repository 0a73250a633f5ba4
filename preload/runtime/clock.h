/* Reads the kernel's clocks, even where another library fakes the time for the program. clock.c
 * also has host_now(). */
#pragma once

#include <stdint.h>

#include "request.h"

struct timespec clock_read(clockid_t clock);

/* Converts a deadline from a fake clock, such as libfaketime's, to the real one. Such a library
 * does that itself as it passes a wait on to glibc, so only waits that never reach glibc need this.
 * Returns `copy`, or `deadline` if the clock is not fake. */
const struct deadline *deadline_made_real(struct deadline *copy, const struct deadline *deadline);
#define REAL_DEADLINE(time) ((time) ? deadline_made_real(&(struct deadline){0}, time) : NULL)

/* Stops using the cycle counter. Call it before the program makes reading the counter a fault. */
void clock_avoid_cycle_counter(void);

/* Drops the calibration of host_now(). A forked child calls it, because it may be in another time
 * namespace. */
void clock_forget(void);

/* Sleeps for `ns`, even if signals arrive. It is not a cancellation point. */
void sleep_for(uint64_t ns);
