/* The observer behind `swaplock shake`. It delays threads at random, at their synchronisation
 * calls, so that rare schedules become common. It changes nothing else. */
#pragma once

#include "preload/runtime/settings.h"
#include "preload/stacks/frames.h"

/* Where in a call a delay falls. */
enum shake_side { BEFORE_CALL, AFTER_TAKING, AFTER_CALL };

void shake_start_program(void);
void shake_in_full(enum shake_side side, struct caller caller);

/* May delay the thread, which must be current. It is safe in a signal handler. */
ALWAYS_INLINE void shake(enum shake_side side, struct caller caller) {
  if (unlikely(settings.shaking)) shake_in_full(side, caller);
}

/* A thread is named by its place in the family tree, which is the same in every run. Its creator
 * calls the first of these, and the new thread passes the result to the second. */
uint64_t shake_name_child(void);
void shake_begin_thread(uint64_t name);
