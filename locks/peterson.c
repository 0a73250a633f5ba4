/* Peterson's lock (see peterson.h), on two seats. One thread owns a seat, and all others share the
 * guest seat.
 *
 * Starvation-free: a waiting seat is overtaken at most once. */
#include "peterson.h"

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  (void)n;
  return peterson_enter(state, seat, waiter);
}

static void release(void *state, unsigned seat, unsigned n) {
  (void)n;
  peterson_leave(state, seat);
}

const struct lock_algorithm peterson_algorithm = {.storage = SEATED,
                                                  .size = sizeof(struct peterson),
                                                  .most_seats = 2,
                                                  .acquire = acquire,
                                                  .release = release};
