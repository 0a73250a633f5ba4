/* The command's clock. Its times can be compared with those in recordings, even across time
 * namespaces, and a preloaded fake clock does not affect it. */
#pragma once

#include <stdint.h>

/* Returns CLOCK_MONOTONIC as it is outside any time namespace. */
uint64_t machine_now_ns(void);

/* Returns what this command's time namespace adds to machine_now_ns(). */
int64_t own_clock_offset_ns(void);

/* Returns machine_now_ns() in seconds, which is the unit of deadlines. */
double now_seconds(void);
