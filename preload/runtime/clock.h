/* The kernel's clocks, whatever the program has been told the time is. host_now() is here too. */
#pragma once

#include <stdint.h>

#include "request.h"

struct timespec clock_read(clockid_t clock);

/* A fake clock, such as libfaketime's, turns deadlines into real ones as it passes a wait on to
 * glibc. A wait that is not passed on calls this instead. */
const struct deadline *deadline_made_real(struct deadline *copy, const struct deadline *deadline);
#define REAL_DEADLINE(time) ((time) ? deadline_made_real(&(struct deadline){0}, time) : NULL)

/* Call before reading the cycle counter becomes a fault. */
void clock_avoid_cycle_counter(void);

/* A child may be in another time namespace. */
void clock_forget(void);

/* Sleeps through signals. It is no cancellation point. */
void sleep_for(uint64_t ns);
