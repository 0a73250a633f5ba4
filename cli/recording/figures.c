#include "figures.h"

#include <glib.h>

static void add_times(struct times *to, const struct times *from) {
  to->total_ns += from->total_ns;
  to->longest_ns = MAX(to->longest_ns, from->longest_ns);
  for (unsigned i = 0; i < HISTOGRAM_BUCKETS; i++) to->weights[i] += from->weights[i];
}

void figures_add(struct figures *to, const struct figures *from) {
  to->acquisitions += from->acquisitions;
  to->contended += from->contended;
  to->failed_tries += from->failed_tries;
  to->timeouts += from->timeouts;
  to->seatless += from->seatless;
  to->lock_wait_ns += from->lock_wait_ns;
  to->retry_ns += from->retry_ns;
  to->blame_ns += from->blame_ns;
  to->retry_blame_ns += from->retry_blame_ns;
  to->share_of_rest += from->share_of_rest;
  to->holds += from->holds;
  to->holds_timed += from->holds_timed;
  to->long_hold_ns += from->long_hold_ns;
  to->waits_sampled |= from->waits_sampled;
  to->blame_sampled |= from->blame_sampled;
  add_times(&to->wait, &from->wait);
  add_times(&to->hold, &from->hold);
}

uint64_t times_quantile(const struct times *times, double share) {
  double total = 0, seen = 0;
  for (unsigned i = 0; i < HISTOGRAM_BUCKETS; i++) total += (double)times->weights[i];
  for (unsigned i = 0; total > 0 && i + 1 < HISTOGRAM_BUCKETS; i++) {
    seen += (double)times->weights[i];
    if (seen >= share * total)
      return MIN((histogram_floor(i) + histogram_floor(i + 1)) / 2, times->longest_ns);
  }
  return times->longest_ns;
}

uint64_t scaled(uint64_t amount, uint64_t part, uint64_t whole) {
  return whole ? (uint64_t)MIN((double)amount * ((double)part / (double)whole), 1e19) : 0;
}
