#include "figures.h"

#include <glib.h>
#include <string.h>

void times_add_weight(struct times *times, unsigned index, uint64_t weight) {
  unsigned place = 0, count = times->bucket_count;
  if (!weight) return;
  while (place < count && times->buckets[place].index < index) place++;
  if (place == count || times->buckets[place].index != index) {
    times->buckets = g_renew(struct bucket, times->buckets, ++times->bucket_count);
    memmove(times->buckets + place + 1, times->buckets + place,
            (count - place) * sizeof(struct bucket));
    times->buckets[place] = (struct bucket){index, 0};
  }
  times->buckets[place].weight += weight;
}

void figures_clear(struct figures *figures) {
  g_free(figures->wait.buckets);
  g_free(figures->hold.buckets);
}

static void add_times(struct times *to, const struct times *from) {
  to->total_ns += from->total_ns;
  to->lacks_lengths |= from->lacks_lengths;
  to->longest_ns = MAX(to->longest_ns, from->longest_ns);
  for (unsigned i = 0; i < from->bucket_count; i++)
    times_add_weight(to, from->buckets[i].index, from->buckets[i].weight);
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
  if (times->lacks_lengths) return 0;
  double total = 0, seen = 0;
  for (unsigned i = 0; i < times->bucket_count; i++) total += (double)times->buckets[i].weight;
  for (unsigned i = 0; i < times->bucket_count; i++) {
    unsigned index = times->buckets[i].index;
    seen += (double)times->buckets[i].weight;
    if (seen >= share * total && index < HISTOGRAM_BUCKETS - 1)
      return MIN((histogram_floor(index) + histogram_floor(index + 1)) / 2, times->longest_ns);
  }
  return times->longest_ns;
}

uint64_t scaled(uint64_t amount, uint64_t part, uint64_t whole) {
  return whole ? (uint64_t)MIN((double)amount * ((double)part / (double)whole), 1e19) : 0;
}
