#include "seats.h"

#include <string.h>

enum { GUESTS_BETWEEN_SCANS = 1024 };

unsigned seat_limit = FIRST_TABLE_SEATS;

static size_t state_size(const struct lock_algorithm *algorithm, unsigned n) {
  return algorithm->size + n * algorithm->size_per_seat;
}

static size_t header_size(unsigned n) {
  return sizeof(struct seat_table) + n * sizeof(struct seat);
}

struct seat_table *seats_create(const struct lock_algorithm *algorithm, unsigned n) {
  struct seat_table *table = host_take_state(header_size(n) + state_size(algorithm, n));
  if (table) relaxed_store(&table->n, (uint16_t)n);
  return table;
}

/* A mutex can die while its last holder but one is still on its way out of the table. */
static void await_leavers(struct seat_table *table, unsigned n) {
  while (shared_load(&table->seats[GUEST_SEAT].use) == SEAT_LEAVING &&
         shared_load(&table->gate.held))
    host_doze();
  for (unsigned seat = 1; seat < n; seat++)
    while (shared_load(&table->seats[seat].use) == SEAT_LEAVING) host_doze();
}

void seats_destroy(const struct lock_algorithm *algorithm, struct seat_table *table) {
  while (table) {
    struct seat_table *replaced = relaxed_load(&table->replaced);
    unsigned n = relaxed_load(&table->n);
    await_leavers(table, n);
    if (algorithm->reset)
      algorithm->reset(seats_state(table, n), n);
    else
      memset(seats_state(table, n), 0, state_size(algorithm, n));
    memset(table, 0, header_size(n));
    host_give_state(table, header_size(n) + state_size(algorithm, n));
    table = replaced;
  }
}

static bool enter_gate(struct latch *gate, struct waiter *waiter) {
  while (shared_load(&gate->held) || shared_swap(&gate->held, 1))
    if (!latch_wait(waiter, gate)) return false;
  relaxed_store(&gate->owner, 1);
  return latch_taken(waiter, gate);
}

static void leave_gate(struct latch *gate) {
  shared_store(&gate->owner, 0);
  latch_open(gate);
}

void seats_release_guest(const struct lock_algorithm *algorithm, struct seat_table *table) {
  unsigned n = relaxed_load(&table->n);
  relaxed_store(&table->seats[GUEST_SEAT].use, SEAT_LEAVING);
  algorithm->release(seats_state(table, n), GUEST_SEAT, n);
  leave_gate(&table->gate);
}

/* The first seat of `thread`, which is 0 for a vacant one, or else the guest seat. */
static unsigned seat_of(struct seat_table *table, unsigned n, uint32_t thread) {
  for (unsigned seat = 1; seat < n; seat++)
    if (relaxed_load(&table->seats[seat].thread) == thread) return seat;
  return GUEST_SEAT;
}

static void vacate_seats_of_the_dead(struct seat_table *table, unsigned n) {
  for (struct seat *seat = &table->seats[1]; seat < &table->seats[n]; seat++)
    if (!host_thread_exists(relaxed_load(&seat->thread)) && shared_load(&seat->use) == SEAT_IDLE)
      relaxed_store(&seat->thread, 0);
}

static unsigned find_vacant_seat(struct seat_table *table, unsigned n, bool can_grow) {
  unsigned seat = seat_of(table, n, 0);
  if (seat != GUEST_SEAT) return seat;
  uint16_t until_scan = relaxed_load(&table->guests_until_scan);
  if (until_scan) {
    relaxed_store(&table->guests_until_scan, (uint16_t)(until_scan - 1));
    return GUEST_SEAT;
  }
  vacate_seats_of_the_dead(table, n);
  seat = seat_of(table, n, 0);
  if (seat == GUEST_SEAT && !can_grow)
    relaxed_store(&table->guests_until_scan, GUESTS_BETWEEN_SCANS);
  return seat;
}

/* The caller holds `table` as a guest, and ends up holding the larger one from a seat. */
static void grow(const struct lock_algorithm *algorithm, void *_Atomic *current,
                 struct seat_table *table, unsigned n, unsigned larger_n, uint32_t thread) {
  struct seat_table *larger = seats_create(algorithm, larger_n);
  if (!larger) { /* it stays a guest, and so do others for a while */
    relaxed_store(&table->guests_until_scan, GUESTS_BETWEEN_SCANS);
    return;
  }
  relaxed_store(&larger->replaced, table);
  for (unsigned seat = 1; seat < n; seat++)
    relaxed_store(&larger->seats[seat].thread, relaxed_load(&table->seats[seat].thread));
  relaxed_store(&larger->seats[n].thread, thread);
  relaxed_store(&larger->seats[n].use, SEAT_IN_USE);
  relaxed_store(&larger->holder_seat, (uint16_t)n);
  struct waiter unopposed;
  waiter_init_patient(&unopposed, thread, NULL);
  (void)algorithm->acquire(seats_state(larger, larger_n), n, larger_n, &unopposed);
  shared_store(current, larger);
  seats_release_guest(algorithm, table);
}

static void offer_seat(const struct lock_algorithm *algorithm, void *_Atomic *current,
                       struct seat_table *table, unsigned n, uint32_t thread) {
  if (seat_of(table, n, thread) != GUEST_SEAT) return;
  unsigned limit = algorithm->most_seats ? algorithm->most_seats : seat_limit;
  unsigned seat = find_vacant_seat(table, n, n < limit);
  unsigned doubled = 2 * n - 1; /* twice the lasting seats, and the guest's */
  if (seat != GUEST_SEAT)
    relaxed_store(&table->seats[seat].thread, thread);
  else if (n < limit && !relaxed_load(&table->guests_until_scan))
    grow(algorithm, current, table, n, doubled < limit ? doubled : limit, thread);
}

enum seat_outcome seats_acquire_as_guest(const struct lock_algorithm *algorithm,
                                         void *_Atomic *current, struct seat_table *table,
                                         struct waiter *waiter) {
  unsigned n = relaxed_load(&table->n);
  waiter->seatless = true;

  if (!enter_gate(&table->gate, waiter)) return SEAT_GAVE_UP;
  relaxed_store(&table->seats[GUEST_SEAT].use, SEAT_IN_USE);
  if (!algorithm->acquire(seats_state(table, n), GUEST_SEAT, n, waiter)) {
    leave_gate(&table->gate);
    return SEAT_GAVE_UP;
  }
  if (shared_load(current) != table) {
    seats_release_guest(algorithm, table);
    return SEAT_TOO_LATE;
  }
  relaxed_store(&table->holder_seat, GUEST_SEAT);
  offer_seat(algorithm, current, table, n, waiter->id);
  return SEAT_WON;
}
