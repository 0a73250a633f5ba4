/* The counts and times of a site or an object. */
#pragma once

#include "preload/recording/recording.h"

struct bucket {
  unsigned index; /* from histogram_bucket() */
  uint64_t weight;
};

/* A copy shares the histogram with its original, and so must only be read. */
struct times {
  uint64_t total_ns, longest_ns;
  struct bucket *buckets; /* only those that are not empty, in order; most have one or none */
  unsigned bucket_count;
  bool lacks_lengths; /* samples from outside tell the total, but not where one wait ends */
};

void times_add_weight(struct times *times, unsigned index, uint64_t weight);

struct figures {
  uint64_t acquisitions, contended, failed_tries, timeouts, seatless;
  uint64_t lock_wait_ns; /* the part of `wait` that is contention, and not sleep */
  uint64_t retry_ns;     /* lost in loops of tries, on top of that */
  uint64_t blame_ns, retry_blame_ns;
  uint64_t share_of_rest;      /* a weight, for sharing out the waiting that was blamed on nobody */
  uint64_t holds, holds_timed; /* the hold times are estimates unless these are equal */
  uint64_t long_hold_ns;       /* the part of the time held that is no estimate */
  bool waits_sampled;          /* their histogram is an estimate */
  bool blame_sampled;
  struct times wait, hold;
};

void figures_add(struct figures *to, const struct figures *from);
/* Frees the histograms. */
void figures_clear(struct figures *figures);

static inline bool holds_sampled(const struct figures *figures) {
  return figures->holds_timed < figures->holds;
}

static inline uint64_t lost_ns(const struct figures *figures) {
  return figures->lock_wait_ns + figures->retry_ns;
}

/* The time that this share of the waits or holds did not exceed, to within 12%; or 0 if unknown. */
uint64_t times_quantile(const struct times *times, double share);

/* `amount` times `part` over `whole`, or 0 if that is 0. */
uint64_t scaled(uint64_t amount, uint64_t part, uint64_t whole);
