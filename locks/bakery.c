/* Lamport's bakery (1974). A thread takes a ticket higher than any it sees, then waits for every
 * lower one; seats break ties. `choosing` covers a thread that has read the tickets but not yet
 * written its own. Tickets have 64 bits, which no run can exhaust.
 *
 * First come, first served. O(n) steps. */
#include "core/algorithm.h"

struct customer {
  shared_u64 ticket; /* 0: not asking */
  shared_u32 choosing;
  struct bell bell;
};

ALWAYS_INLINE bool goes_first(struct customer *other, struct customer *me, uint64_t my_ticket) {
  uint64_t ticket = shared_load(&other->ticket);
  return ticket && (ticket < my_ticket || (ticket == my_ticket && other < me));
}

static void release(void *state, unsigned seat, unsigned n) {
  struct customer *me = (struct customer *)state + seat;
  (void)n;
  shared_store(&me->ticket, 0);
  bell_ring(&me->bell);
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct customer *customers = state, *me = &customers[seat];
  shared_store(&me->choosing, true);
  store_load_fence(); /* a thread whose ticket is missed below must see `choosing` */
  uint64_t my_ticket = 1;
  for (struct customer *other = customers; other < &customers[n]; other++) {
    uint64_t ticket = other == me ? 0 : shared_load(&other->ticket);
    if (ticket >= my_ticket) my_ticket = ticket + 1;
  }
  shared_store(&me->ticket, my_ticket);
  shared_store(&me->choosing, false);
  store_load_fence(); /* a thread that is passed below must see the ticket */
  bell_ring(&me->bell);

  for (struct customer *other = customers; other < &customers[n]; other++) {
    while (other != me && (shared_load(&other->choosing) || goes_first(other, me, my_ticket))) {
      if (!lock_wait(waiter, &other->bell)) {
        release(state, seat, n);
        return false;
      }
    }
  }
  return true;
}

const struct lock_algorithm bakery_algorithm = {.storage = SEATED,
                                                .size_per_seat = sizeof(struct customer),
                                                .acquire = acquire,
                                                .release = release};
