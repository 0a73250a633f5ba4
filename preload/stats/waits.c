#include "waits.h"

#include "blame.h"
#include "locks/core/host.h"
#include "preload/runtime/invariant.h"
#include "preload/runtime/settings.h"
#include "relay.h"
#include "threads.h"

/* Beyond this, the count of departures could have wrapped. */
enum { MOST_WAITERS_COMPARED = 512 };
enum { FREQUENT_NS = 20000 };

static THREAD_LOCAL uint64_t last_brief_wait_end;

static struct object_stats *stats_to_list_in(const struct call *call) {
  return call->may_outlive_object ? NULL : call->subject.stats;
}

/* If the holder has yet to name itself, it will see this waiter and leave a claim instead. */
static void note_holder(struct current_wait *wait, const struct subject *subject) {
  uint32_t word = shared_load(&subject->stats->holder);
  const struct counter_name *name = holder_named(subject->stats, word);
  wait->holder_counter = name && name->thread && !(word & READ_SINCE) ? name->counter : 0;
  wait->holder_tid = subject->owner ? relaxed_load(subject->owner) : 0;
}

static void list(struct call *call, uint64_t now) {
  struct object_stats *stats = stats_to_list_in(call);
  struct current_wait *wait = &own.entry->wait;
  call->listed = true;
  thread_entry_mark_wait();
  wait->since = call->waiting_since;
  wait->timed = call->request.deadline != NULL;
  wait->object = stats ? tagged_address(stats) : 0;
  wait->address = tagged_address(call->subject.object);
  if (stats) {
    call->waiters_ahead = blame_add_waiter(stats, now, call->for_many);
    call->turns_on_arrival = relaxed_load(&stats->turns);
    wait->noted_at = host_now();
    note_holder(wait, &call->subject);
    raise_to(&call->counter->most_waiters, call->waiters_ahead + 1);
  }
  shared_store(&wait->counter, counter_id(call->counter));
}

/* Listing takes the lock's cache line from its holder, and leaving the list lengthens the waiter's
 * own hold. So while a thread's waits are brief and frequent, only a sample of them is listed from
 * the start, and the rest if they last. */
bool observe_wait_began(struct request *request, enum wait_length length) {
  struct call *call = (struct call *)request;
  if (!call->counter) return false;
  bool first = !call->waiting_since, sampled = false;
  uint64_t now = first && call->asked_at ? call->asked_at : host_now();
  if (first) {
    call->waiting_since = now;
    call->listed = false;
    sampled = length == BRIEFLY && now - last_brief_wait_end < FREQUENT_NS && settings.sampling &&
              !budget_allows(&call->counter->listing, now);
    if (sampled) note_estimate(call->counter, BLAME_SAMPLED);
    call->for_many = sampled && host_random() % SHORT_WAIT_SAMPLE == 0;
  }
  if (!call->listed && (!sampled || call->for_many)) {
    list(call, now);
  } else if (call->for_many && length == INDEFINITELY) {
    call->for_many = false;
    if (stats_to_list_in(call)) (void)shared_sub(&call->subject.stats->waiting, many_more(now));
  }
  return !call->listed || call->for_many;
}

/* A waiter stops being counted before it counts as departed, and a call reads the two the other way
 * round. So if fewer have departed than it saw waiting, one of those is waiting still. */
bool has_overtaken(const struct call *call) {
  unsigned seen = waiter_count(call->waiting_before);
  uint32_t turns = relaxed_load(&call->subject.stats->turns);
  unsigned departed = (turns - (call->turns_before & -(uint32_t)ONE_DEPARTURE)) >> OVERTAKE_BITS;
  return departed < seen && seen <= MOST_WAITERS_COMPARED;
}

/* Those who were waiting already may have overtaken somebody else, so they are left out. */
static void count_overtakes(const struct call *call, uint32_t turns) {
  uint32_t times = (turns - call->turns_on_arrival) % ONE_DEPARTURE;
  if (times)
    raise_to(&call->counter->most_overtaken,
             times > call->waiters_ahead ? times - call->waiters_ahead : 1);
}

static void leave(struct call *call, struct object_stats *stats, int error, uint64_t now) {
  uint32_t holder = relaxed_load(&stats->holder), turns = relaxed_load(&stats->turns);
  bool is_lock = kind_is_lock(call->subject.kind), exclusive = !error && !call->subject.mode;
  /* The program has initialised the object again, or another process has used it. */
  if (!waiter_count(relaxed_load(&stats->waiting))) return;
  if (is_lock) count_overtakes(call, turns);
  uint32_t turn = is_lock && !error && has_overtaken(call) ? ONE_DEPARTURE + 1 : ONE_DEPARTURE;
  if (is_lock && error) (void)shared_or(&stats->waiting, SOMEONE_GAVE_UP);
  uint64_t departure = -one_waiter(now) - (call->for_many ? many_more(now) : 0);
  /* While readers hold it, they need the pile to stay. */
  if (is_lock && (exclusive || !(holder & READ_SINCE)))
    (void)blame_holder(stats, holder, call->counter, now, departure);
  else
    (void)shared_add(&stats->waiting, departure);
  if (is_lock && exclusive)
    relaxed_store(&stats->turns, turns + turn);
  else
    (void)shared_add(&stats->turns, turn);
}

uint64_t wait_end(struct call *call, int error, uint32_t released_by) {
  INVARIANT(call->counter && call->waiting_since);
  struct counter_entry *counter = call->counter;
  struct object_stats *stats = stats_to_list_in(call);
  bool for_lock = subject_is_lock(&call->subject);
  uint64_t now = host_now(), ns = time_between(call->waiting_since, now);
  if (call->listed) shared_store(&own.entry->wait.counter, 0);
  if (call->listed && stats) leave(call, stats, error, now);
  if (!error) COUNT(counter, contended, 1);
  COUNT(counter, wait_ns, ns);
  raise_to(&counter->longest_wait_ns, ns);
  figure *total = for_lock ? &own.entry->life.lock_wait_ns : &own.entry->life.sleep_ns;
  relaxed_store(total, relaxed_load(total) + ns);
  sample_wait(call, ns, released_by);
  if (unlikely(ns >= SHORTEST_RELAYED_NS) && for_lock)
    relay_note_wait(stats, counter->site, now, ns);
  call->waiting_since = 0;
  last_brief_wait_end = ns < FREQUENT_NS ? now : 0;
  return call->listed ? now : 0;
}
