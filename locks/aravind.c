/* Aravind's least-recently-used lock (2011). Each seat carries the date of its last visit, and the
 * oldest date among those who ask goes first. `staged` alone gives exclusion. Dates are written
 * only by the holder, who starts them all afresh before one would reach 2n.
 *
 * Starvation-free. O(n) steps. */
#include "core/algorithm.h"

struct visitor {
  shared_u32 interested, staged;
  shared_u32 date; /* 0 stands for the starting date, the seat plus one */
  struct bell bell;
};

ALWAYS_INLINE uint32_t date_of(struct visitor *seats, unsigned seat) {
  uint32_t date = shared_load(&seats[seat].date);
  return date ? date : seat + 1;
}

/* The interested seat whose date comes just before mine, or n. Waiting on that one, rather than on
 * the oldest, means that a release wakes one thread. */
ALWAYS_INLINE unsigned seat_ahead(struct visitor *seats, unsigned me, unsigned n) {
  unsigned ahead = n;
  uint32_t latest = 0;
  for (unsigned other = 0; other < n; other++) {
    if (other == me || !shared_load(&seats[other].interested)) continue;
    uint32_t date = date_of(seats, other);
    if (date > latest && date <= date_of(seats, me)) {
      ahead = other;
      latest = date;
    }
  }
  return ahead;
}

ALWAYS_INLINE unsigned other_staged_seat(struct visitor *seats, unsigned me, unsigned n) {
  unsigned other = 0;
  while (other < n && (other == me || !shared_load(&seats[other].staged))) other++;
  return other;
}

ALWAYS_INLINE bool lose_interest(struct visitor *mine) {
  shared_store(&mine->interested, false);
  bell_ring(&mine->bell);
  return false;
}

static bool acquire(void *state, unsigned me, unsigned n, struct waiter *waiter) {
  struct visitor *seats = state, *mine = &seats[me];
  shared_store(&mine->interested, true);
  for (unsigned other;;) {
    while ((other = seat_ahead(seats, me, n)) < n)
      if (!lock_wait(waiter, &seats[other].bell)) return lose_interest(mine);
    shared_store(&mine->staged, true);
    store_load_fence(); /* or two threads could each miss the other on the stage */
    if ((other = other_staged_seat(seats, me, n)) == n) return true;
    shared_store(&mine->staged, false);
    bell_ring(&mine->bell);
    while (shared_load(&seats[other].staged))
      if (!lock_wait(waiter, &seats[other].bell)) return lose_interest(mine);
  }
}

static void release(void *state, unsigned me, unsigned n) {
  struct visitor *seats = state;
  uint32_t today = 0;
  for (unsigned seat = 0; seat < n; seat++) {
    uint32_t date = date_of(seats, seat);
    if (date >= today) today = date + 1;
  }
  if (today < 2 * n) {
    shared_store(&seats[me].date, today);
  } else {
    for (unsigned seat = 0; seat < n; seat++) shared_store(&seats[seat].date, 0);
    for (unsigned seat = 0; seat < n; seat++) bell_ring(&seats[seat].bell);
  }
  shared_store(&seats[me].staged, false);
  (void)lose_interest(&seats[me]);
}

static uint64_t ticket(void *state, unsigned seat) { return date_of(state, seat); }

const struct lock_algorithm aravind_algorithm = {.storage = SEATED,
                                                 .size_per_seat = sizeof(struct visitor),
                                                 .acquire = acquire,
                                                 .release = release,
                                                 .ticket = ticket};
