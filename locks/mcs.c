/* The MCS queue lock (see mcs.h). Each waiter watches its own cache line.
 *
 * First come, first served. */
#include "mcs.h"
#include "core/algorithm.h"

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  (void)seat, (void)n;
  return mcs_enter(state, node_take_waiting(), waiter);
}

static void release(void *state, unsigned seat, unsigned n) {
  (void)seat, (void)n;
  mcs_leave(state);
}

static void reset(void *state, unsigned n) {
  (void)n;
  mcs_reset(state);
}

const struct lock_algorithm mcs_algorithm = {.storage = SEPARATE,
                                             .size = sizeof(struct mcs),
                                             .acquire = acquire,
                                             .release = release,
                                             .reset = reset};
