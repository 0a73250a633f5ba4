#include "holds.h"

#include "blame.h"
#include "locks/core/wait.h"
#include "preload/runtime/invariant.h"
#include "preload/runtime/settings.h"
#include "relay.h"
#include "side_table.h"
#include "waits.h"

enum { BURST_NS = 100000, SHORTEST_BURST = 16, LONGEST_BURST = 1024 };

static void flag(struct object_stats *stats, uint32_t flags) {
  relaxed_store(&stats->holder, relaxed_load(&stats->holder) | flags);
}

/* The thread's claim on the object, or else its oldest, of the released ones if there are any. */
static struct claim *claim_for(const struct object_stats *stats) {
  struct claim *claims = own.entry->claims, *oldest = claims;
  for (struct claim *claim = claims; claim < claims + LISTED_HOLDS; claim++) {
    if (claim->object == tagged_address(stats)) return claim;
    if (!claim->object) claim->released = true;
    if (claim->released != oldest->released ? claim->released : claim->since < oldest->since)
      oldest = claim;
  }
  return oldest;
}

/* Those who wait already have noted an earlier holder. A reader takes the latest that it finds. */
static void stake_claim(struct object_stats *stats, struct counter_entry *counter, uint64_t now) {
  if (waiter_count(relaxed_load(&stats->waiting)))
    *claim_for(stats) = (struct claim){tagged_address(stats), now, counter_id(counter), false};
}

/* Begins a burst if holds have been coming quickly. Returns the length of the one that has ended.
 */
static uint16_t renew_burst(struct burst *burst, uint64_t now) {
  unsigned ended = burst->length, holds = ended ? ended : 1;
  uint64_t mean = (uint64_t)holds * BURST_NS / (time_between(burst->began, now) + 1);
  if (mean < SHORTEST_BURST || !settings.sampling || wait_tuning.policy != WAIT_PARK) mean = 0;
  if (mean > 2 * holds + SHORTEST_BURST) mean = 2 * holds + SHORTEST_BURST;
  if (mean > LONGEST_BURST) mean = LONGEST_BURST;
  uint16_t length = (uint16_t)(mean / 2 + host_random() % (mean + 1));
  *burst =
      (struct burst){.unclocked_left = length ? length - 1 : 0, .length = length, .began = now};
  return (uint16_t)ended;
}

/* What a hold that began with a look at the clock counts as. */
static uint32_t flags_for_clocked(struct object_stats *stats, struct counter_entry *counter,
                                  uint64_t now) {
  struct burst *burst = &own.entry->burst;
  if (burst->holding == (uintptr_t)stats) burst->holding = 0; /* another thread unlocked it */
  bool may_skip = relaxed_load(&counter->may_skip_clock);     /* so that a rare site stays exact */
  relaxed_store(&counter->may_skip_clock, !budget_allows(&counter->clocking, now));
  if (!may_skip || burst->holding) return 0;
  uint32_t flags = UNCLOCKED;
  if (burst->unclocked_left) {
    burst->unclocked_left--;
  } else {
    relaxed_store(&counter->burst_weight, renew_burst(burst, now));
    if (!relaxed_load(&counter->burst_weight)) return 0;
    flags |= FOR_MANY_HOLDS;
  }
  note_estimate(counter, BLAME_SAMPLED);
  burst_add_hold(burst, stats, counter, relaxed_load(&stats->waiting));
  return flags;
}

static void finish_clocking(struct object_stats *stats, struct counter_entry *counter,
                            uint64_t now) {
  stake_claim(stats, counter, now);
  uint32_t flags = relaxed_load(&stats->waiting) ? flags_for_clocked(stats, counter, now) : 0;
  /* A sample must be as short as the holds that it stands for, so all this work is left out. */
  flag(stats, samples_queued && !(flags & FOR_MANY_HOLDS) ? flags | SAMPLES_PENDING : flags);
  if (flags & FOR_MANY_HOLDS) (void)blame_holder(stats, UNCLOCKED, counter, host_now(), 0);
}

int hold_begin_clocked(struct object_stats *stats, struct counter_entry *counter,
                       uint32_t previous) {
  uint64_t now = host_now(), gave_up = relaxed_load(&stats->waiting) & SOMEONE_GAVE_UP;
  (void)blame_holder(stats, previous, counter, now, -gave_up);
  finish_clocking(stats, counter, now);
  return 0;
}

void hold_begin_call(struct call *call, uint64_t now, bool wants_sample) {
  struct object_stats *stats = call->subject.stats;
  struct counter_entry *counter = call->counter;
  const struct counter_name *name = holder_named(stats, relaxed_load(&stats->holder));
  /* A call that has overflowed must not take its object out of its group. */
  bool in_group = name && name->group == counter->group;
  if (in_group && counter_is_inherited(entry_at(name->counter))) COUNT(counter, owner_changes, 1);
  uint32_t previous = in_group ? hold_name_holder(stats, as_recognised(stats, counter))
                               : relaxed_load(&stats->holder);
  if (now) {
    if (relaxed_load(&stats->waiting) & SOMEONE_GAVE_UP)
      (void)shared_and(&stats->waiting, ~(uint64_t)SOMEONE_GAVE_UP);
    finish_clocking(stats, counter, now);
  } else if (relaxed_load(&stats->waiting)) {
    if (has_overtaken(call)) relaxed_store(&stats->turns, relaxed_load(&stats->turns) + 1);
    (void)hold_begin_clocked(stats, counter, previous);
  } else if (samples_queued) {
    flag(stats, SAMPLES_PENDING);
  }
  if (!wants_sample) return;
  struct hold_timer *timer = in_group ? side_get(stats, SIDE_HOLD_TIMER) : NULL;
  struct hold_timer started = sample_schedule(counter, host_now());
  if (!timer) return;
  *timer = started;
  flag(stats, HOLD_TIMED);
}

/* Hands out the blame if the hold was not brief; else the next holder will. Returns for how long it
 * kept a waiter out, if that was long. */
static uint64_t settle_blame(struct object_stats *stats, uint32_t holder, uint64_t now,
                             bool regardless) {
  uint64_t waiting = relaxed_load(&stats->waiting);
  struct burst *burst = &own.entry->burst;
  /* Those who waited throughout bound the length of a hold that was not clocked. */
  unsigned throughout =
      holder & UNCLOCKED && waiter_count(waiting) ? waiter_count(burst->waiting) : 0;
  uint64_t brief_ns =
      throughout ? 2ULL * BURST_NS * throughout : (uint64_t)BRIEF_HOLD_NS * waiter_weight(waiting);
  INVARIANT(now && holder_named(stats, holder));
  if (!waiting ||
      (!regardless && !(waiting & SOMEONE_GAVE_UP) && unblamed_ns(waiting, now) < brief_ns))
    return 0;
  struct counter_entry *counter = entry_at(holder_named(stats, holder)->counter);
  uint64_t waited_ns = blame_holder(stats, holder, counter, now, -(waiting & SOMEONE_GAVE_UP));
  relaxed_store(&counter->clocking, 0);
  relaxed_store(&counter->may_skip_clock, false);
  if (throughout) burst->unclocked_left = burst->length = 0;
  const struct claim *claim = claim_for(stats);
  uint64_t since = claim->object == tagged_address(stats) ? claim->since : 0;
  if (!throughout) {
    uint64_t kept_ns = blame_kept_ns(stats, waiting, waited_ns, since, now);
    uint64_t span_ns =
        kept_ns || !waiter_count(waiting) ? kept_ns : waited_ns / waiter_weight(waiting);
    relay_blame((struct blame){stats, counter->site, waited_ns, now, span_ns});
    return kept_ns;
  }
  relay_blame(
      (struct blame){stats, counter->site, waited_ns, now, waited_ns / waiter_weight(waiting)});
  /* If the claim is older than that allows, the mean wait is the best guess. */
  uint64_t most_ns = waited_ns / throughout, mean_ns = waited_ns / waiter_weight(waiting);
  if (time_between(since, now) <= most_ns + 2ULL * BURST_NS) return time_between(since, now);
  return mean_ns < LONG_HOLD_NS && most_ns >= 2ULL * LONG_HOLD_NS ? 2ULL * LONG_HOLD_NS : mean_ns;
}

void observe_releasing(struct object_stats *stats, bool readers_may_follow) {
  uint32_t holder = stats ? relaxed_load(&stats->holder) : 0;
  const struct counter_name *name = holder_named(stats, holder);
  if (!name) return; /* it was taken before a fork or a move */
  uint64_t now = relaxed_load(&stats->waiting) || holder & HOLD_TIMED ? host_now() : 0;
  uint64_t kept_ns = now ? settle_blame(stats, holder, now, readers_may_follow) : 0;
  struct claim *claim = now ? claim_for(stats) : NULL;
  if (claim && claim->object == tagged_address(stats)) claim->released = true;
  if (holder & (HOLD_TIMED | SAMPLES_PENDING))
    relaxed_store(&stats->holder, holder & ~(uint32_t)(HOLD_TIMED | SAMPLES_PENDING));
  if (own.entry->burst.holding == (uintptr_t)stats) own.entry->burst.holding = 0;
  struct hold_timer *timer = holder & HOLD_TIMED ? side_find(stats, SIDE_HOLD_TIMER) : NULL;
  if (timer || kept_ns)
    sample_hold(stats, name->site, timer ? *timer : (struct hold_timer){0}, now, kept_ns);
  side_remove(timer);
}
