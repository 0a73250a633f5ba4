/* Gives algorithms written for threads 0 to n - 1 to any number of threads.
 *
 * A thread keeps its seat at a lock for life. Seat 0 is the guest seat, shared through a gate by
 * newcomers, threads past the limit, and a thread whose own seat is in use because it already
 * holds the lock. Only the holder hands out seats or replaces the table with a larger one. Whoever
 * then wins an old table releases it and moves to the new. */
#pragma once

#include "algorithm.h"

enum { GUEST_SEAT = 0, FIRST_TABLE_SEATS = 2 };
enum seat_use { SEAT_IDLE, SEAT_IN_USE, SEAT_LEAVING };

struct seat {
  shared_u32 thread; /* 0: vacant */
  shared_u32 use;    /* enum seat_use. The guest seat's means nothing while the gate is open */
};

/* The algorithm's state follows the seats. */
struct seat_table {
  struct seat_table *_Atomic replaced; /* late threads may still be using it */
  struct latch gate;
  shared_u16 n;
  shared_u16 holder_seat;       /* so that any thread can unlock; also a hint for the next search */
  shared_u16 guests_until_scan; /* limits how often seats are checked for threads that are gone */
  _Alignas(8) struct seat seats[];
};

extern unsigned seat_limit;

struct seat_table *seats_create(const struct lock_algorithm *algorithm, unsigned n);
void seats_destroy(const struct lock_algorithm *algorithm, struct seat_table *table);
enum seat_outcome { SEAT_WON, SEAT_GAVE_UP, SEAT_TOO_LATE /* the table has been replaced */ };
enum seat_outcome seats_acquire_as_guest(const struct lock_algorithm *algorithm,
                                         void *_Atomic *current, struct seat_table *table,
                                         struct waiter *waiter);
void seats_release_guest(const struct lock_algorithm *algorithm, struct seat_table *table);

ALWAYS_INLINE void *seats_state(struct seat_table *table, unsigned n) { return &table->seats[n]; }

ALWAYS_INLINE void seats_release_seat(const struct lock_algorithm *algorithm,
                                      struct seat_table *table, unsigned seat, unsigned n) {
  relaxed_store(&table->seats[seat].use, SEAT_LEAVING);
  algorithm->release(seats_state(table, n), seat, n);
  shared_store(&table->seats[seat].use, SEAT_IDLE);
}

ALWAYS_INLINE void seats_release(const struct lock_algorithm *algorithm, struct seat_table *table) {
  unsigned seat = relaxed_load(&table->holder_seat);
  if (unlikely(seat == GUEST_SEAT))
    seats_release_guest(algorithm, table);
  else if (likely(relaxed_load(&table->n) == FIRST_TABLE_SEATS))
    seats_release_seat(algorithm, table, 1, FIRST_TABLE_SEATS);
  else
    seats_release_seat(algorithm, table, seat, relaxed_load(&table->n));
}

/* The thread's seat if it has one that is idle, or else the guest seat. */
ALWAYS_INLINE unsigned seats_find(struct seat_table *table, unsigned n, uint32_t thread) {
  unsigned seat = n == FIRST_TABLE_SEATS ? 1 : relaxed_load(&table->holder_seat);
  if (unlikely(relaxed_load(&table->seats[seat].thread) != thread))
    for (seat = n - 1; relaxed_load(&table->seats[seat].thread) != thread;)
      if (--seat == GUEST_SEAT) return GUEST_SEAT;
  return likely(shared_load(&table->seats[seat].use) == SEAT_IDLE) ? seat : GUEST_SEAT;
}

ALWAYS_INLINE enum seat_outcome seats_acquire_from(const struct lock_algorithm *algorithm,
                                                   void *_Atomic *current, struct seat_table *table,
                                                   unsigned n, struct waiter *waiter) {
  unsigned seat = seats_find(table, n, waiter->id);
  if (unlikely(seat == GUEST_SEAT))
    return seats_acquire_as_guest(algorithm, current, table, waiter);
  relaxed_store(&table->seats[seat].use, SEAT_IN_USE);
  if (unlikely(!algorithm->acquire(seats_state(table, n), seat, n, waiter))) {
    shared_store(&table->seats[seat].use, SEAT_IDLE);
    return SEAT_GAVE_UP;
  }
  if (likely(shared_load(current) == table)) {
    relaxed_store(&table->holder_seat, (uint16_t)seat);
    return SEAT_WON;
  }
  waiter->seatless = true;
  seats_release_seat(algorithm, table, seat, n);
  return SEAT_TOO_LATE;
}

ALWAYS_INLINE bool seats_acquire(const struct lock_algorithm *algorithm, void *_Atomic *current,
                                 struct waiter *waiter) {
  enum seat_outcome outcome;
  waiter->current_state = current;
  do {
    struct seat_table *table = shared_load(current);
    unsigned n = relaxed_load(&table->n);
    waiter->contested_state = table;
    if (likely(n == FIRST_TABLE_SEATS)) /* as a constant, it unrolls the algorithm's loops */
      outcome = seats_acquire_from(algorithm, current, table, FIRST_TABLE_SEATS, waiter);
    else
      outcome = seats_acquire_from(algorithm, current, table, n, waiter);
  } while (unlikely(outcome == SEAT_TOO_LATE));
  return outcome == SEAT_WON;
}
