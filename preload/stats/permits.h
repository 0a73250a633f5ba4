/* Tells a semaphore that is used as a lock from one that signals. It is a lock while those who take
 * its permits are those who post them, several times running. Twice proves nothing: that is how
 * Python joins a thread. */
#pragma once

#include "call.h"

/* Kept in the low bits of the object's `turns`, since nobody counts overtakes there. */
enum { OWN_POSTS = 0x7f, HAS_SIGNALLED = 0x80 };
enum { POSTS_TO_PROVE = 3, POSTS_AFTER_A_SIGNAL = 64 };

ALWAYS_INLINE uint8_t permit_mode(const struct object_stats *stats) {
  uint32_t state = stats ? relaxed_load(&stats->turns) : 0;
  return (state & OWN_POSTS) >= (state & HAS_SIGNALLED ? POSTS_AFTER_A_SIGNAL : POSTS_TO_PROVE)
             ? AS_LOCK
             : 0;
}

void permit_taken(const struct call *call);

/* Call before the post, and observe_released() after it. */
void observe_posting(struct object_stats *stats);
