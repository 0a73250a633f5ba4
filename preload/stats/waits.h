/* Timing a wait, and showing it to readers while it lasts. */
#pragma once

#include "call.h"

/* Whether a call that got its lock entered ahead of a thread that was waiting when it began. */
bool has_overtaken(const struct call *call);

bool observe_wait_began(struct request *request, enum wait_length length);

/* `error` is what the call will return, and `released_by` the `holder` whose release let it in, or
 * 0. Returns the time if the wait was listed, and else 0. */
uint64_t wait_end(struct call *call, int error, uint32_t released_by);
