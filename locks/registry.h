/* The names of the locks and what each guarantees. It links without the algorithms. */
#pragma once

#include <stdbool.h>

/* What a lock promises beyond exclusion. Where it has seats, it promises it among seated threads.
 * To overtake is to start acquiring after another thread began to wait, and to enter first. */
enum lock_order {
  DEADLOCK_FREE,
  STARVATION_FREE,
  OVERTAKEN_N_MINUS_1_TIMES,
  OVERTAKEN_ONCE,
  FIRST_COME_FIRST_SERVED,
};

enum lock_seats { NO_SEATS, TWO_SEATS, MANY_SEATS /* up to SWAPLOCK_SEATS */ };

struct lock_entry {
  const char *name, *alias, *idea;
  enum lock_order order;
  enum lock_seats seats;
  unsigned tickets_per_seat; /* tickets never exceed this times n; 0: no claim */
  bool unsafe;               /* can admit two holders */
  bool glibc, adaptive;      /* glibc does the locking, perhaps with its adaptive type */
};

extern const struct lock_entry lock_registry[];
extern const unsigned lock_count;

const char *lock_guarantee(const struct lock_entry *entry);
