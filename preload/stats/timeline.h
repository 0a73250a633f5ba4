/* When the waiting happened: a sample of the waits, of bounded size however long the run. */
#pragma once

#include "storage.h"

void timeline_offer(enum timeline_id timeline, const struct timeline_wait *wait,
                    uint64_t stands_for_ns);
void timeline_forget(void);
