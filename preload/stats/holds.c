#include "holds.h"

#include "locks/core/host.h"
#include "monitors.h"
#include "nested_waits.h"
#include "side_table.h"

static bool start_timer(struct object_stats *stats, struct counter_entry *counter, bool in_group) {
  struct hold_timer *place = in_group ? side_get(stats, SIDE_HOLD_TIMER) : NULL;
  struct hold_timer timer = sample_schedule(counter, host_now());
  if (place) *place = timer;
  return place;
}

void hold_begin_call(struct call *call, bool is_timed) {
  struct object_stats *stats = call->subject.stats;
  struct counter_entry *counter = call->counter;
  uint32_t previous = relaxed_load(&stats->holder);
  bool waited = call->waiting_since;
  if (waited) wait_end(call, 0, previous);
  /* A call that has overflowed must not take its object out of its group. */
  const struct counter_name *name = holder_named(stats, previous);
  bool in_group = name && name->group == counter->group;
  if (in_group && unlikely(is_timed) && counter_is_inherited(entry_at(name->counter)))
    COUNT(counter, owner_changes, 1);
  if (in_group) COUNT(counter, owner_changes, is_other_thread(name, counter));
  uint32_t holder = in_group ? holder_word(stats, counter->number) : previous;
  holder |= (waited ? TOOK_ITS_TURN : 0U) | (has_unrecorded_wait ? WAIT_UNRECORDED : 0U);
  shared_store(&stats->holder, holder);
  if (relaxed_load(&stats->noticed) || ((waited || !settings.sampling) && sleeper_count(stats)))
    (void)waits_see_new_holder(stats, counter, waited ? 0 : previous);
  if (unlikely(is_timed) && start_timer(stats, counter, in_group))
    relaxed_store(&stats->holder, holder | HOLD_TIMED);
}

void observe_releasing(struct release *release, struct object_stats *stats, bool sleeps_unseen) {
  release->stats = NULL;
  if (!stats || hold_ends_quietly(stats)) return;
  uint32_t holder = relaxed_load(&stats->holder);
  const struct counter_name *name = holder_named(stats, holder);
  if (!name) return; /* it was taken before a fork or a move */
  relaxed_store(&stats->holder, holder & ~(uint32_t)(HOLD_TIMED | WAIT_UNRECORDED));
  if (holder & WAIT_UNRECORDED) monitor_mutex_released(stats);
  *release = (struct release){.stats = stats, .site = name->site};
  if (hold_ends_quietly(stats) && !(holder & HOLD_TIMED)) return;
  release->now = host_now();
  /* A hold that is merely timed was chosen regardless of its length, so it takes no blame. */
  if (relaxed_load(&stats->noticed))
    release->harm = waits_see_release(stats, release->now, sleeps_unseen);
  struct hold_timer *timer = holder & HOLD_TIMED ? side_find(stats, SIDE_HOLD_TIMER) : NULL;
  if (!timer) return;
  release->timer = *timer;
  side_remove(timer);
}

/* Chooses the read hold to overwrite when the list is full. It prefers a semaphore's, which would
 * keep its place for ever if another thread has posted it. Otherwise it takes the last. */
static COLD struct read_hold *place_to_give_up(void) {
  struct read_hold *reads = own.entry->reads;
  for (struct read_hold *hold = reads; hold < reads + LISTED_HOLDS; hold++) {
    const struct counter_entry *counter = hold->counter ? entry_at(hold->counter) : NULL;
    if (counter &&
        ((struct group_entry *)entry_at(counter->group & ~(uint32_t)FOR_READING))->kind ==
            KIND_SEMAPHORE)
      return hold;
  }
  return &reads[LISTED_HOLDS - 1];
}

int read_begin(struct object_stats *stats, struct counter_entry *counter, bool is_timed) {
  uint32_t holder = relaxed_load(&stats->holder);
  if (unlikely(!(holder & READ_SINCE))) relaxed_store(&stats->holder, holder | READ_SINCE);
  struct hold_timer timer = {0};
  if (unlikely(relaxed_load(&stats->noticed))) timer.start_ns = waits_see_reader_enter(stats);
  if (unlikely(is_timed)) timer = sample_schedule(counter, host_now());
  struct read_hold *hold = listed_read(0);
  list_read(likely(hold) ? hold : place_to_give_up(), stats, counter, timer);
  return 0;
}

/* Names a reader in the object as it leaves, so that a waiter can say whose release let it in. */
static void leave_name(struct object_stats *stats, const struct counter_entry *counter) {
  const struct counter_name *name = holder_named(stats, relaxed_load(&stats->holder));
  if (name && name->group + FOR_READING == counter->group)
    relaxed_store(&stats->holder, holder_word(stats, counter->number) | READ_SINCE);
}

void observe_releasing_read(struct release *release, struct object_stats *stats) {
  release->stats = NULL;
  struct read_hold *hold = stats ? listed_read(tagged_address(stats)) : NULL;
  if (unlikely(!hold)) return;
  bool is_noticed = relaxed_load(&stats->noticed);
  if (unlikely(is_noticed || hold->timer.weight) && hold->counter) {
    const struct counter_entry *counter = entry_at(hold->counter);
    *release = (struct release){stats, counter->site, host_now(), .timer = hold->timer};
    if (is_noticed) {
      release->harm = waits_see_reader_leave(stats, hold->timer.start_ns, release->now);
      leave_name(stats, counter);
    }
  }
  relaxed_store(&hold->object, 0);
}

/* Records one stack from which a hold of this site ended. A function that took the lock, and is no
 * longer on the stack at the release, was only a wrapper of the lock call. */
static void note_release_stack(struct site_entry *site, struct caller caller) {
  struct frames frames;
  if (!relaxed_load(&site->release_stack) &&
      (relaxed_load(&site->blame_ns) || relaxed_load(&site->wait_histogram) || has_unrecorded_wait))
    relaxed_store(&site->release_stack, stack_of(caller, &frames));
}

void release_record(const struct release *release) {
  const struct harm *harm = &release->harm;
  sample_blame((struct blame){release->stats, release->site, harm->sleepers * harm->unblamed_ns,
                              release->now, harm->unblamed_ns});
  if (harm->kept_out_ns >= SHORTEST_NESTED_NS)
    nested_waits_blame((struct blame){release->stats, release->site,
                                      (harm->sleepers ? harm->sleepers : 1) * harm->kept_out_ns,
                                      release->now, harm->kept_out_ns});
  if (release->timer.weight || harm->kept_out_ns >= LONG_HOLD_NS)
    record_hold(release->stats, release->site, release->timer, release->now, harm->kept_out_ns);
  if (thread_is_current()) note_release_stack(entry_at(release->site), THIS_CALLER);
}
