/* What a file in locks/ provides. Zeroed state is an unlocked lock. */
#pragma once

#include "latch.h"

enum lock_storage {
  LATCH,    /* the state is the latch inside the mutex */
  SEPARATE, /* `size` bytes outside the mutex, for any number of threads */
  SEATED,   /* `size + n * size_per_seat` bytes, for threads numbered 0 to n - 1 */
};

/* How a latch algorithm starts, if it also ends with latch_open() while no flag is set. The host
 * then inlines both steps into its entry points. */
enum first_step {
  NO_FIRST_STEP,
  AS_IN_GLIBC, /* no algorithm's: the host's own, on glibc's lock word */
  SWAP,
  COMPARE_AND_SWAP,
  TEST_THEN_SWAP,
  STORE_IF_ALONE, /* TEST_THEN_SWAP, with a plain store while the process has one thread */
};

struct lock_algorithm {
  enum lock_storage storage;
  enum first_step first_step;
  size_t size, size_per_seat;
  unsigned most_seats; /* 0: no limit of its own */

  bool gives_up_only_to_a_holder; /* it counts on that holder's release; see lock_wait() */

  /* Returns true with the lock held. If lock_wait() returns false, it withdraws and returns
   * false. */
  bool (*acquire)(void *state, unsigned seat, unsigned n, struct waiter *waiter);
  /* Any thread may call it on the holder's behalf. Once another thread can enter, a SEPARATE
   * algorithm may only ring bells: its state may already serve another mutex. */
  void (*release)(void *state, unsigned seat, unsigned n);
  /* Optional: readies dead state for reuse, where zeroing it is not enough. */
  void (*reset)(void *state, unsigned n);
  /* Optional: a seat's ticket, for checking the registry's bound on it. */
  uint64_t (*ticket)(void *state, unsigned seat);
};
