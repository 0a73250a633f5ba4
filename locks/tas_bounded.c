/* Test-and-set with bounded waiting (after Burns, 1978). A thread that leaves looks round the seats
 * in cyclic order, and hands the lock to the first that waits without ever opening it.
 *
 * Starvation-free: a waiter is overtaken at most n - 1 times. */
#include "core/algorithm.h"

struct tas_bounded {
  shared_u32 held;
  struct claimant {
    shared_u32 waiting;
    struct bell bell;
  } seats[];
};

static bool acquire(void *state, unsigned me, unsigned n, struct waiter *waiter) {
  struct tas_bounded *lock = state;
  struct claimant *mine = &lock->seats[me];
  (void)n;
  shared_store(&mine->waiting, true);
  while (shared_load(&mine->waiting) && shared_swap(&lock->held, true))
    /* The swap decides between giving up and a hand-over at the same moment. */
    if (!lock_wait(waiter, &mine->bell)) return !shared_swap(&mine->waiting, false);
  shared_store(&mine->waiting, false);
  return true;
}

static void release(void *state, unsigned me, unsigned n) {
  struct tas_bounded *lock = state;
  for (unsigned step = 1; step < n; step++) {
    struct claimant *next = &lock->seats[me + step < n ? me + step : me + step - n];
    if (shared_load(&next->waiting) && shared_swap(&next->waiting, false)) {
      bell_ring(&next->bell);
      return;
    }
  }
  shared_store(&lock->held, false);
  for (unsigned seat = 0; seat < n; seat++) bell_ring(&lock->seats[seat].bell); /* latecomers */
}

const struct lock_algorithm tas_bounded_algorithm = {.storage = SEATED,
                                                     .size = sizeof(struct tas_bounded),
                                                     .size_per_seat = sizeof(struct claimant),
                                                     .acquire = acquire,
                                                     .release = release};
