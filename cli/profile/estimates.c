#include "estimates.h"

static uint64_t blame_of(const GPtrArray *sites) {
  uint64_t sum = 0;
  FOR_EACH (struct figures, figures, sites) sum += figures->blame_ns;
  return sum;
}

/* Rounding the running total, and not each share, makes the sum exact. */
static void scale_blame_to(const GPtrArray *sites, uint64_t wanted) {
  uint64_t whole = blame_of(sites), seen = 0, given = 0;
  FOR_EACH (struct figures, figures, sites) {
    seen += figures->blame_ns;
    figures->blame_ns = scaled(wanted, seen, whole) - given;
    given += figures->blame_ns;
  }
}

void share_out_blame(const GPtrArray *exclusive, const GPtrArray *reading) {
  g_autoptr(GPtrArray) all = array_copy(exclusive);
  array_extend(all, reading);
  uint64_t waited = 0;
  FOR_EACH (struct figures, figures, all) waited += figures->lock_wait_ns;
  /* Readers that overlap are each blamed for the same waiting. */
  scale_blame_to(reading, MIN(blame_of(reading), time_between(blame_of(exclusive), waited)));
  uint64_t rest = time_between(blame_of(all), waited), shares = 0;
  FOR_EACH (struct figures, figures, all) shares += figures->share_of_rest;
  FOR_EACH (struct figures, figures, all)
    figures->blame_ns += scaled(rest, figures->share_of_rest, shares);
  scale_blame_to(all, waited);
}

void limit_time_held(const GPtrArray *sites, uint64_t possible_ns) {
  uint64_t held = 0, certain = 0;
  FOR_EACH (struct figures, figures, sites) {
    held += figures->hold.total_ns;
    certain += figures->long_hold_ns;
  }
  if (held <= possible_ns) return;
  FOR_EACH (struct figures, figures, sites) {
    uint64_t sampled = figures->hold.total_ns - figures->long_hold_ns;
    figures->hold.total_ns = scaled(figures->long_hold_ns, MIN(certain, possible_ns), certain) +
                             scaled(sampled, time_between(certain, possible_ns), held - certain);
  }
}
