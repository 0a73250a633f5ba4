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

#define ONE_SLEEPER ((uint64_t)1 << 32)

ALWAYS_INLINE uint32_t permits_available(struct permits *permits) {
  return (uint32_t)shared_load(&permits->word);
}

ALWAYS_INLINE bool permits_take(struct permits *permits) {
  for (uint64_t word; (uint32_t)(word = shared_load(&permits->word));)
    if (shared_cas(&permits->word, word, word - 1)) return true;
  return false;
}

/* Adds a permit. At PERMITS_MAX it changes nothing, and returns false. */
ALWAYS_INLINE bool permits_post(struct permits *permits) {
  uint64_t word;
  do {
    word = shared_load(&permits->word);
    if ((uint32_t)word == PERMITS_MAX) return false;
  } while (!shared_cas(&permits->word, word, word + 1));
  if (word >= ONE_SLEEPER) host_wake(&permits->word, 1);
  return true;
}

/* Sleeps until take(context) succeeds, which it reports as SLEEP_WOKEN. On any other end, and on
 * cancellation, call permits_give_up(). */
enum sleep_end permits_await(struct permits *permits, const struct deadline *deadline,
                             bool (*take)(void *), void *context);
void permits_give_up(struct permits *permits);

/* Waits for a permit, whatever happens. */
void permits_down(struct permits *permits);

/* For a forked child, in which the sleepers are gone. */
void permits_forget_sleepers(struct permits *permits);
