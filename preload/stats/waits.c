/* One wait, from its start to its blame. Waiting is blamed on whoever last took the lock, and the
 * work is done by threads that have time to spare:
 *
 * 1. A waiter that is awake blames each of its pauses on the site that the object names.
 * 2. A sleeper cannot look, so it counts itself in the object, and notices the present hold.
 * 3. Whoever changes that count blames the named site for the sleepers' time since the last change.
 * 4. So does the release of a noticed hold, which also learns how long the hold has lasted.
 * 5. The waiter wins and books its wait. If others still sleep, it notices its own hold for them.
 *
 * So a hold that makes somebody sleep is always seen, and other holds are seen in proportion to
 * their length. Reports scale the blame so that it adds up to the time waited.
 *
 * Under SWAPLOCK_STATS=full every wait counts as one sleep and every hold is noticed, which makes
 * the blame exact. */
#include "waits.h"

#include "fairness.h"
#include "locks/core/host.h"
#include "nested_waits.h"
#include "preload/runtime/invariant.h"
#include "threads.h"

/* A waiter that has stayed awake for this long notices holds and shows itself, as sleepers do. */
enum { LONG_SPIN_NS = 200000 };

/* It takes a sleeper about this long to wake up. */
enum { RECENT_NS = 5000 };

/* Times in the object are coarse, and wrap round: `noticed` after 4.8 hours, and `sleepers` after
 * 78. NOTICED_AT_NO_TIME is a notice that has no time yet. */
enum { NOTICED_GRAIN_BITS = 12, NOTICED_AT_NO_TIME = 1, BLAMED_GRAIN_BITS = 8 };

/* Returns the time from a coarse one up to `now`, or 0 if it lies a little after `now`. Both are
 * shifted to the top of the word, where they wrap alike. */
static uint64_t ns_since(uint64_t coarse, unsigned bits, unsigned grain_bits, uint64_t now) {
  uint64_t passed = ((now >> grain_bits) - coarse) << (64 - bits);
  return passed < UINT64_MAX - UINT64_MAX / 64 ? passed >> (64 - bits) << grain_bits : 0;
}

static uint32_t as_noticed(uint64_t now) {
  uint32_t coarse = (uint32_t)(now >> NOTICED_GRAIN_BITS);
  return coarse > NOTICED_AT_NO_TIME ? coarse : NOTICED_AT_NO_TIME + 1;
}

static uint64_t ns_since_noticed(uint32_t noticed, uint64_t now) {
  return noticed > NOTICED_AT_NO_TIME ? ns_since(noticed, 32, NOTICED_GRAIN_BITS, now) : 0;
}

/* Adds `change` to the count of sleepers, and returns the time that they have slept unblamed, which
 * the caller must now blame. A holder passes 0, and leaves a very short time for later. */
static struct harm take_sleep(struct object_stats *stats, int change, uint64_t now) {
  const uint64_t rest = (1U << BLAMED_UNTIL_SHIFT) - 1;
  struct harm harm = {0};
  uint64_t before = relaxed_load(&stats->sleepers), after;
  do {
    harm.sleepers = before & SLEEPER_MASK;
    /* The count is 0 too soon if the program has initialised the object again. */
    if (!harm.sleepers && change <= 0) return (struct harm){0};
    harm.unblamed_ns = harm.sleepers ? ns_since(before >> BLAMED_UNTIL_SHIFT,
                                                64 - BLAMED_UNTIL_SHIFT, BLAMED_GRAIN_BITS, now)
                                     : 0;
    if (!change && harm.unblamed_ns < RECENT_NS && settings.sampling)
      return (struct harm){.sleepers = harm.sleepers};
    after = before + (uint64_t)change;
    if (harm.unblamed_ns || !harm.sleepers)
      after = (after & rest) | now >> BLAMED_GRAIN_BITS << BLAMED_UNTIL_SHIFT;
  } while (!atomic_compare_exchange_weak(&stats->sleepers, &before, after));
  return harm;
}

/* Returns the site to blame while `holder` has this value, or 0. Readers blame themselves as they
 * leave. */
static uint32_t site_to_blame(const struct object_stats *stats, uint32_t holder) {
  const struct counter_name *name = holder_named(stats, holder);
  return name && !(holder & READ_SINCE) ? name->site : 0;
}

/* Blames the holder for `threads` that have each waited for `ns`. It reads who that is only if the
 * sample is kept, since each read takes the lock's cache line away from the holder. */
static void blame_holder(const struct call *call, unsigned threads, uint64_t ns, uint64_t now) {
  struct object_stats *stats = stats_while_waiting(call);
  if (!stats || !kind_is_lock(call->subject.kind)) return;
  uint64_t so_far = relaxed_load(&call->counter->wait_ns) + time_between(call->waiting_since, now);
  uint64_t weight = threads * weight_of_blame(ns, so_far);
  if (!weight) return;
  /* While the lock is free, the scheduler is as much to blame as the last holder. */
  if (settings.sampling && call->subject.owner && !relaxed_load(call->subject.owner)) weight /= 2;
  uint32_t site = site_to_blame(stats, relaxed_load(&stats->holder));
  record_blame((struct blame){stats, site, weight, now, ns});
}

/* Counts the call into or out of the object's sleepers. Returns how many there were before. */
static unsigned count_sleeper(struct call *call, bool is_asleep, uint64_t now) {
  struct object_stats *stats = stats_while_waiting(call);
  call->is_asleep = is_asleep;
  own.sleeping_on = is_asleep ? stats : NULL;
  if (!stats) return 0;
  struct harm harm = take_sleep(stats, is_asleep ? 1 : -1, now);
  blame_holder(call, harm.sleepers, harm.unblamed_ns, now);
  return harm.sleepers;
}

/* The clock is read between two writes, and a release in between makes the second fail. Otherwise
 * a waiter that lost its CPU here would give its old time to a later hold. */
static void notice_hold(struct object_stats *stats) {
  relaxed_store(&stats->noticed, NOTICED_AT_NO_TIME);
  atomic_signal_fence(memory_order_seq_cst);
  (void)shared_cas(&stats->noticed, NOTICED_AT_NO_TIME, as_noticed(host_now()));
}

/* A holder that did not wait has overtaken this waiter, unless it is the one that the waiter came
 * up against. That one can be seen twice, if the next has yet to name itself. */
static void count_overtaker(struct call *call, uint32_t holder) {
  if (!(holder & (TOOK_ITS_TURN | READ_SINCE)) && ++call->overtakers_seen > 2)
    raise_to(&call->counter->most_overtaken, call->overtakers_seen - 2);
}

static void look_at_holder(struct call *call, struct object_stats *stats, bool is_alone,
                           uint64_t now) {
  struct current_wait *wait = &own.entry->wait;
  /* No reader's release ends the notice, so it dates from the first of the present sleepers. */
  bool is_stale = is_alone && relaxed_load(&stats->holder) & READ_SINCE;
  bool is_new = relaxed_load(&stats->noticed) <= NOTICED_AT_NO_TIME || is_stale;
  if (is_new) notice_hold(stats);
  uint32_t holder = shared_load(&stats->holder);
  const struct counter_name *name = holder_named(stats, holder);
  wait->holder_counter = name && name->thread && !(holder & READ_SINCE) ? name->counter : 0;
  wait->holder_tid = call->subject.owner ? relaxed_load(call->subject.owner) : 0;
  wait->noted_at = now;
  if (is_new && wait->holder_tid && settings.sampling) count_overtaker(call, holder);
}

/* Tells a report on a hang what the thread waits for, and who has it. */
static void show_wait(struct call *call, bool is_alone, uint64_t now) {
  struct object_stats *stats = stats_while_waiting(call);
  struct current_wait *wait = &own.entry->wait;
  if (stats && call->subject.kind != KIND_CONDITION) look_at_holder(call, stats, is_alone, now);
  if (!call->is_shown) call->waits_for_itself = stats && wait->holder_tid == self.owner_id;
  call->is_shown = true;
  thread_entry_mark_wait();
  wait->since = call->waiting_since;
  wait->timed = call->request.deadline != NULL;
  wait->object = stats ? tagged_address(stats) : 0;
  wait->address = tagged_address(call->subject.object);
  shared_store(&wait->counter, call->counter->id);
}

static void begin_wait(struct call *call, uint64_t now) {
  call->waiting_since = now;
  call->is_asleep = call->is_shown = false;
  call->overtakers_seen = 0;
  if (stats_while_waiting(call)) raise_to(&call->counter->most_waiters, 1);
  if (unlikely(!settings.sampling)) fairness_wait_began(call);
}

static void take_step(struct call *call, enum wait_step step) {
  uint64_t now = host_now();
  if (!call->waiting_since)
    begin_wait(call, now);
  else if (call->is_asleep)
    (void)count_sleeper(call, false, now);
  else
    blame_holder(call, 1, time_between(call->stepped_at, now), now);
  call->stepped_at = now;
  if (step == GOES_TO_SLEEP) {
    /* The count comes first: whoever wins after the notice has been taken must find it. */
    unsigned others = count_sleeper(call, true, now);
    if (others && settings.sampling) raise_to(&call->counter->most_waiters, others + 1);
    show_wait(call, !others, now);
  } else if (unlikely(time_between(call->waiting_since, now) > LONG_SPIN_NS)) {
    show_wait(call, false, now);
  }
}

void observe_waiting(struct request *request, enum wait_step step) {
  struct call *call = (struct call *)request;
  if (likely(settings.sampling))
    take_step(call, step);
  else if (!call->waiting_since)
    take_step(call, GOES_TO_SLEEP);
}

/* A thread that got a mutex which it held itself has had it unlocked by another. */
static void end_shown_wait(const struct call *call, int error) {
  struct current_wait *wait = &own.entry->wait;
  shared_store(&wait->counter, 0);
  if (unlikely(call->waits_for_itself) && !error && call->subject.kind == KIND_MUTEX)
    storage_header()->flags |= UNLOCKS_FOR_OTHERS;
}

/* The clock is not read again here, because by now the caller may hold the lock. */
void wait_end(struct call *call, int error, uint32_t released_by) {
  INVARIANT(call->counter && call->waiting_since);
  struct counter_entry *counter = call->counter;
  if (call->is_asleep) take_step(call, IS_AWAKE);
  if (call->is_shown) end_shown_wait(call, error);
  bool for_lock = subject_is_lock(&call->subject);
  uint64_t ns = time_between(call->waiting_since, call->stepped_at);
  figure *threads_total = for_lock ? &own.entry->life.lock_wait_ns : &own.entry->life.sleep_ns;
  relaxed_store(threads_total, relaxed_load(threads_total) + ns);
  if (!error) COUNT(counter, contended, 1);
  COUNT(counter, wait_ns, ns);
  raise_to(&counter->longest_wait_ns, ns);
  if (unlikely(!settings.sampling)) fairness_wait_ended(call, !error);
  uint64_t weight = weight_of_wait(counter, ns, relaxed_load(&counter->wait_ns));
  if (weight) sample_wait(call, weight, released_by);
  if (unlikely(ns >= SHORTEST_NESTED_NS) && for_lock)
    nested_waits_note(call->subject.stats, counter->site, call->stepped_at, ns);
  call->waiting_since = 0;
}

void wait_abandon(bool object_exists) {
  struct current_wait *wait = &own.entry->wait;
  uint32_t id = relaxed_load(&wait->counter);
  if (!id) return;
  uint64_t now = host_now();
  shared_store(&wait->counter, 0);
  COUNT((struct counter_entry *)entry_at(id), wait_ns, time_between(wait->since, now));
  if (object_exists && own.sleeping_on) (void)take_sleep(own.sleeping_on, -1, now);
  own.sleeping_on = NULL;
}

/* Returns whether any thread sleeps on a lock that has a notice. If none does, the notice is stale
 * and is cleared. A sleeper counts itself and then looks for a notice, so one of the two sees the
 * other. */
static bool notice_stands(struct object_stats *stats) {
  if (!sleeper_count(stats)) (void)shared_swap(&stats->noticed, 0);
  return shared_load(&stats->sleepers) & SLEEPER_MASK;
}

int waits_see_new_holder(struct object_stats *stats, struct counter_entry *counter,
                         uint32_t previous) {
  if (!notice_stands(stats)) return 0;
  uint64_t now = host_now();
  /* The sleepers have noted an earlier holder. A report believes whichever note is the latest. */
  thread_entry_note_hold(tagged_address(stats), counter->id, now);
  relaxed_store(&stats->noticed, as_noticed(now));
  if (!previous) return 0;
  struct harm gap = take_sleep(stats, 0, now);
  uint32_t site = site_to_blame(stats, previous);
  sample_blame((struct blame){stats, site, gap.sleepers * gap.unblamed_ns, now, gap.unblamed_ns});
  return 0;
}

struct harm waits_see_release(struct object_stats *stats, uint64_t now, bool sleeps_unseen) {
  uint32_t noticed = shared_swap(&stats->noticed, 0);
  struct harm harm = take_sleep(stats, 0, now);
  harm.kept_out_ns = ns_since_noticed(noticed, now);
  /* Sleepers that will not look again leave it to the next holder to notice its own hold. */
  if (sleeps_unseen && harm.sleepers) relaxed_store(&stats->noticed, NOTICED_AT_NO_TIME);
  thread_entry_end_hold(tagged_address(stats));
  return harm;
}

bool waits_drop_recent_notice(struct object_stats *stats) {
  uint32_t noticed = relaxed_load(&stats->noticed);
  if (noticed > NOTICED_AT_NO_TIME && ns_since_noticed(noticed, host_now()) > RECENT_NS)
    return false;
  relaxed_store(&stats->noticed, 0);
  if (own.holds_noted) thread_entry_end_hold(tagged_address(stats));
  return true;
}

uint64_t waits_see_reader_enter(struct object_stats *stats) {
  if (!notice_stands(stats)) return 0;
  if (!relaxed_load(&stats->noticed)) relaxed_store(&stats->noticed, NOTICED_AT_NO_TIME);
  return host_now();
}

/* Overlapping readers are each blamed for the same time, and the gaps between them on nobody. So
 * reports take these figures as shares. A waiter that has given up still counts as one. */
struct harm waits_see_reader_leave(struct object_stats *stats, uint64_t entered_at, uint64_t now) {
  uint64_t ns = ns_since_noticed(relaxed_load(&stats->noticed), now);
  if (entered_at && (!ns || time_between(entered_at, now) < ns)) ns = time_between(entered_at, now);
  unsigned sleepers = sleeper_count(stats);
  return (struct harm){ns, sleepers ? sleepers : 1, ns};
}
