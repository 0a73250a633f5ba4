/* Taubenfeld's black-white bakery (2004). Tickets take the lock's current colour and compete only
 * within it. Each thread that leaves turns the lock to the other colour, so one colour drains while
 * the next fills, and numbers stay small.
 *
 * First come, first served. Numbers are at most n while nobody gives up. O(n) steps. */
#include "core/algorithm.h"

struct black_white {
  shared_u32 colour;
  struct customer {
    /* One word: were colour and number read apart, a number could pass n. */
    shared_u64 ticket;
    shared_u32 choosing;
    struct bell bell;
  } seats[];
};

ALWAYS_INLINE unsigned colour_of(uint64_t ticket) { return ticket & 1; }
ALWAYS_INLINE uint64_t number_of(uint64_t ticket) { return ticket >> 1; } /* 0: not asking */

ALWAYS_INLINE bool goes_first(struct black_white *lock, struct customer *other, struct customer *me,
                              uint64_t mine) {
  uint64_t theirs = shared_load(&other->ticket);
  if (!number_of(theirs)) return false;
  if (colour_of(theirs) != colour_of(mine)) return shared_load(&lock->colour) == colour_of(mine);
  return theirs < mine || (theirs == mine && other < me);
}

ALWAYS_INLINE void return_ticket(struct customer *me) {
  shared_store(&me->ticket, 0);
  bell_ring(&me->bell);
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct black_white *lock = state;
  struct customer *me = &lock->seats[seat], *end = &lock->seats[n];
  shared_store(&me->choosing, true);
  store_load_fence(); /* a thread whose ticket is missed below must see `choosing` */
  unsigned colour = shared_load(&lock->colour);
  uint64_t highest = 0;
  for (struct customer *other = lock->seats; other < end; other++) {
    uint64_t theirs = other == me ? 0 : shared_load(&other->ticket);
    if (colour_of(theirs) == colour && number_of(theirs) > highest) highest = number_of(theirs);
  }
  uint64_t mine = (highest + 1) << 1 | colour;
  shared_store(&me->ticket, mine);
  shared_store(&me->choosing, false);
  store_load_fence(); /* a thread that is passed below must see the ticket */
  bell_ring(&me->bell);

  for (struct customer *other = lock->seats; other < end; other++) {
    while (other != me && (shared_load(&other->choosing) || goes_first(lock, other, me, mine))) {
      if (!lock_wait(waiter, &other->bell)) {
        return_ticket(me);
        return false;
      }
    }
  }
  return true;
}

static void release(void *state, unsigned seat, unsigned n) {
  struct black_white *lock = state;
  struct customer *me = &lock->seats[seat];
  (void)n;
  shared_store(&lock->colour, !colour_of(relaxed_load(&me->ticket)));
  return_ticket(me);
}

static uint64_t ticket(void *state, unsigned seat) {
  return number_of(relaxed_load(&((struct black_white *)state)->seats[seat].ticket));
}

const struct lock_algorithm black_white_algorithm = {.storage = SEATED,
                                                     .size = sizeof(struct black_white),
                                                     .size_per_seat = sizeof(struct customer),
                                                     .acquire = acquire,
                                                     .release = release,
                                                     .ticket = ticket};
