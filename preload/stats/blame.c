#include "blame.h"

#include "samples.h"

enum { TIME_SLICE_NS = 4000000 };

/* When the present spell of waiting began, by a hash of the object. The lowest bits are more of
 * that hash, which shows when another object has taken the place. */
enum { ARRIVAL_BITS = 10, TAG_MASK = 0x3ff };
static shared_u64 first_arrivals[1 << ARRIVAL_BITS];

static uint64_t hash_of(const struct object_stats *stats) {
  return (uintptr_t)stats * 0x9e3779b97f4a7c15;
}

static shared_u64 *first_arrival(const struct object_stats *stats) {
  return &first_arrivals[hash_of(stats) >> (64 - ARRIVAL_BITS)];
}

static uint64_t tag_of(const struct object_stats *stats) { return hash_of(stats) >> 44 & TAG_MASK; }

unsigned blame_add_waiter(struct object_stats *stats, uint64_t now, bool for_many) {
  uint64_t before = shared_add(&stats->waiting, one_waiter(now) + (for_many ? many_more(now) : 0));
  if (!(before & (WAITER_MASK | SOMEONE_GAVE_UP)))
    relaxed_store(first_arrival(stats), (now & ~(uint64_t)TAG_MASK) | tag_of(stats));
  return waiter_count(before);
}

uint64_t blame_holder(struct object_stats *stats, uint32_t holder, struct counter_entry *counter,
                      uint64_t now, uint64_t change) {
  uint64_t waiting = relaxed_load(&stats->waiting) + change, ns = unblamed_ns(waiting, now);
  /* With nobody left, the word must be 0 again even if the clock has stepped back. */
  uint64_t taken = waiter_count(waiting) ? as_waiting_time(ns) : waiting & ~0ULL << TIME_SHIFT;
  (void)shared_add(&stats->waiting, change - taken);
  const struct counter_name *name = holder_named(stats, holder);
  if (!name || holder & READ_SINCE || !ns) return ns;
  /* A sample that has lost its CPU stands for others only for as long as a time slice. */
  uint64_t before = waiting - change, weight = waiter_count(before) ? waiter_weight(before) : 1;
  bool brief = ns < BRIEF_HOLD_NS * weight, stalled = ns >= LONG_HOLD_NS * weight;
  uint64_t unlisted = waiter_count(before) ? weight - waiter_count(before) : 0;
  uint64_t blamed = ns - unlisted * time_between(TIME_SLICE_NS, ns / weight);
  const struct counter_entry *holders = entry_at(name->counter);
  struct blame blame = {stats, name->site, blamed, now, ns / weight};
  if (!(holder & UNCLOCKED) || stalled) {
    sample_blame(counter, blame, false);
  } else if (holder & FOR_MANY_HOLDS) {
    blame.ns = (brief ? ns : BRIEF_HOLD_NS * weight) * holders->burst_weight;
    sample_blame(counter, blame, true);
  }
  return ns;
}

uint64_t blame_kept_ns(const struct object_stats *stats, uint64_t waiting, uint64_t waited_ns,
                       uint64_t since, uint64_t now) {
  /* One who gave up has taken its share away. */
  uint64_t most = waiting & SOMEONE_GAVE_UP ? UINT64_MAX : waited_ns;
  if (most < LONG_HOLD_NS || time_between(since, now) < LONG_HOLD_NS) return 0;
  uint64_t arrival = relaxed_load(first_arrival(stats));
  uint64_t ns = time_between(arrival > since ? arrival : since, now);
  /* The mean wait is only a guess, since a sample may have added to it for many. */
  bool must_guess = (arrival & TAG_MASK) != tag_of(stats) && waiter_count(waiting);
  uint64_t least = must_guess ? waited_ns / waiter_weight(waiting) : 0;
  return ns < least ? least : ns < most ? ns : most;
}
