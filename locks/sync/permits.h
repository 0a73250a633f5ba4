/* The count of a semaphore, and sleeping until it is not zero. Posting takes no lock, because
 * signal handlers do it, and touches nothing after the permit is out, because the thread that
 * takes it may free the semaphore. */
#pragma once

#include "../core/wait.h"

enum { PERMITS_MAX = 0x7fffffff };

/* Permits in the low half, which is the futex; threads that may be asleep in the high half. */
struct permits {
  shared_u64 word;
};
_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the low half must come first");

ALWAYS_INLINE uint32_t permits_available(struct permits *permits) {
  return (uint32_t)shared_load(&permits->word);
}

bool permits_take(struct permits *permits);
/* False, and no change, at PERMITS_MAX. */
bool permits_post(struct permits *permits);

/* A thread sleeps between join and quit. SLEEP_WOKEN means that a permit may be there. */
void permits_join_sleepers(struct permits *permits);
enum sleep_end permits_sleep(struct permits *permits, const struct deadline *deadline);
/* A thread that quits without a permit passes on the wake-up that it may have absorbed. */
void permits_quit_sleepers(struct permits *permits, bool took_one);
