/* The counts and times of a call site or an object, and the arithmetic on them. Snapshots, profiles
 * and findings all use them. */
#pragma once

#include "preload/recording/recording.h"

struct bucket {
  unsigned index; /* from histogram_bucket() */
  uint64_t weight;
};

/* The lengths of some waits or holds. A copy of the struct shares the histogram with its original,
 * and so must only be read. */
struct times {
  uint64_t total_ns, longest_ns;
  struct bucket *buckets; /* only those that are not empty, in order; most have one or none */
  unsigned bucket_count;
  bool lacks_lengths; /* samples from outside tell the total, but not where one wait ends */
};

/* Adds `weight` to the histogram's bucket `index`. It leaves the total and the longest alone. */
void times_add_weight(struct times *times, unsigned index, uint64_t weight);

struct figures {
  /* `seatless` counts the acquisitions by threads that had no seat of their own at the lock. */
  uint64_t acquisitions, contended, failed_tries, timeouts, seatless;
  uint64_t lock_wait_ns;             /* the part of `wait` that is contention, and not sleep */
  uint64_t retry_ns;                 /* lost in trylock loops, on top of that */
  uint64_t blame_ns, retry_blame_ns; /* what it made others lose, in waits and in trylock loops */
  uint64_t share_of_rest;      /* a weight, for sharing out the waiting that was blamed on nobody */
  uint64_t holds, holds_timed; /* the hold times are estimates unless these are equal */
  uint64_t long_hold_ns;       /* the part of the time held that is no estimate */
  bool waits_sampled;          /* the histogram of waits is an estimate */
  bool blame_sampled;          /* the blame is an estimate */
  struct times wait, hold;
};

void figures_add(struct figures *to, const struct figures *from);

/* Frees the histograms, but not the struct. */
void figures_clear(struct figures *figures);

static inline bool holds_sampled(const struct figures *figures) {
  return figures->holds_timed < figures->holds;
}

/* Returns the time lost to contention: in waits for locks, and in trylock loops. */
static inline uint64_t lost_ns(const struct figures *figures) {
  return figures->lock_wait_ns + figures->retry_ns;
}

/* Returns the time that this share of the waits or holds did not exceed, to within 12%. Returns 0
 * if their lengths are unknown. */
uint64_t times_quantile(const struct times *times, double share);

/* Returns amount * part / whole without overflow, or 0 if `whole` is 0. */
uint64_t scaled(uint64_t amount, uint64_t part, uint64_t whole);
