#include "samples.h"

#include "threads.h"
#include "timeline.h"

enum { FIRST_HOLDS_TIMED = 64, SAMPLE_EVERY_NS = 10000000, LONGEST_INTERVAL = 16384 };
enum { PLAUSIBLE_GAPS = 8 };

static struct timeline_event event_at(enum event_type type, const struct object_stats *stats,
                                      uint32_t site, uint64_t end, uint64_t ns) {
  return (struct timeline_event){.start_ns = end - ns,
                                 .ns = ns,
                                 .site = site,
                                 .tid = self.tid,
                                 .object = event_object((uintptr_t)stats),
                                 .type = type};
}

static void add_to_histogram(shared_u32 *place, uint64_t ns, uint64_t weight) {
  struct histogram_entry *histogram = storage_entry_in(place, ENTRY_HISTOGRAM, sizeof *histogram);
  if (histogram && weight) add_atomically(&histogram->weight[histogram_bucket(ns)], weight);
}

static struct site_entry *site_at(uint32_t id) { return entry_at(id); }

static struct timeline_event event_of_waiting(enum event_type type, const struct subject *subject,
                                              uint32_t site, uint64_t end, uint64_t ns,
                                              uint32_t holder) {
  struct timeline_event event = event_at(type, subject->stats, site, end, ns);
  event.address = tagged_address(subject->object);
  const struct counter_name *name = holder_named(subject->stats, holder);
  if (!name || !name->thread) return event;
  /* After readers, the word names the last of them only if that one had waiters when it left. */
  const struct counter_entry *counter = entry_at(name->counter);
  if (holder & READ_SINCE && !subject->mode && !(counter->group & FOR_READING)) return event;
  event.holder_site = name->site;
  event.holder_tid = ((struct thread_entry *)entry_at(name->thread))->life.tid;
  return event;
}

/* A signal handler that interrupts these may lose or repeat a sample, but no worse. */
static THREAD_LOCAL struct timeline_event unrecorded_wait;
THREAD_LOCAL bool has_unrecorded_wait;

void sample_wait(const struct call *call, uint64_t weight, uint32_t released_by) {
  if (has_unrecorded_wait) record_sampled_wait();
  unrecorded_wait =
      event_of_waiting(subject_is_lock(&call->subject) ? EVENT_LOCK_WAIT : EVENT_SLEEP,
                       &call->subject, call->counter->site, call->stepped_at,
                       time_between(call->waiting_since, call->stepped_at), released_by);
  relaxed_store(&unrecorded_wait.weight, weight);
  atomic_signal_fence(memory_order_seq_cst);
  has_unrecorded_wait = true;
}

void record_sampled_wait(void) {
  const struct timeline_event wait = unrecorded_wait;
  has_unrecorded_wait = false;
  uint64_t weight = relaxed_load(&wait.weight), ns = wait.ns ? wait.ns : 1;
  add_to_histogram(&site_at(wait.site)->wait_histogram, ns, (weight + host_random() % ns) / ns);
  timeline_offer(&wait, weight);
  thread_entry_refresh(wait.start_ns + wait.ns);
}

void sample_retries(const struct subject *subject, struct counter_entry *counter, uint64_t end,
                    uint64_t ns, uint32_t holder) {
  struct site_entry *site = site_at(counter->site);
  uint64_t weight = weight_of_wait(counter, ns, relaxed_load(&site->retry_ns));
  if (!weight) return;
  struct timeline_event loop =
      event_of_waiting(EVENT_RETRY, subject, counter->site, end, ns, holder);
  add_atomically(&site->retry_ns, weight);
  if (loop.holder_site) add_atomically(&site_at(loop.holder_site)->retry_blame_ns, weight);
  timeline_offer(&loop, weight);
  thread_entry_refresh(end);
}

void record_blame(struct blame blame) {
  if (!blame.site) return;
  add_atomically(&site_at(blame.site)->blame_ns, blame.ns);
  struct timeline_event event =
      event_at(EVENT_BLAME, blame.stats, blame.site, blame.end, blame.span_ns);
  timeline_offer(&event, blame.ns);
}

void sample_blame(struct blame blame) {
  if (!blame.site || !blame.ns) return;
  uint64_t weight = weight_of_blame(blame.span_ns, relaxed_load(&site_at(blame.site)->blame_ns));
  if (!weight) return;
  blame.ns = blame.ns / blame.span_ns * weight;
  record_blame(blame);
}

struct hold_timer sample_schedule(struct counter_entry *counter, uint64_t now) {
  uint32_t weight = relaxed_load(&counter->sample_interval), next = 1;
  uint64_t acquisitions = relaxed_load(&counter->acquisitions);
  uint64_t gap_ns = time_between(relaxed_load(&counter->sampled_at), now) / weight + 1;
  if (settings.sampling && acquisitions >= FIRST_HOLDS_TIMED && gap_ns <= SAMPLE_EVERY_NS / 2) {
    uint32_t mean = (uint32_t)(SAMPLE_EVERY_NS / gap_ns);
    if (mean > 4 * weight) mean = 4 * weight;
    if (mean > LONGEST_INTERVAL) mean = LONGEST_INTERVAL;
    next = mean / 2 + host_random() % (mean + 1); /* or it could fall into step with a loop */
  }
  relaxed_store(&counter->sample_interval, next);
  relaxed_store(&counter->next_sample, acquisitions + next - 1);
  relaxed_store(&counter->sampled_at, now);
  uint64_t plausible_ns = PLAUSIBLE_GAPS * gap_ns;
  return (struct hold_timer){now, weight,
                             plausible_ns < UINT32_MAX ? (uint32_t)plausible_ns : UINT32_MAX};
}

/* Adds a sampled hold. The holds that it stands for are capped at a plausible length, so that one
 * outlier, such as a holder that lost its CPU, does not count thousands of times. */
static void add_ordinary_hold(struct site_entry *site, struct hold_timer timer, uint64_t ns) {
  uint64_t others = timer.weight - 1, others_ns = ns < timer.plausible_ns ? ns : timer.plausible_ns;
  add_atomically(&site->hold_weight, timer.weight);
  add_atomically(&site->hold_weighted_ns, ns + others * others_ns);
  add_to_histogram(&site->hold_histogram, others_ns, others);
}

void record_hold(const struct object_stats *stats, uint32_t site_id, struct hold_timer timer,
                 uint64_t now, uint64_t kept_out_ns) {
  struct site_entry *site = site_at(site_id);
  uint64_t ns = timer.weight ? time_between(timer.start_ns, now) : kept_out_ns;
  if (timer.weight) add_atomically(&site->holds_timed, 1);
  raise_to(&site->longest_hold_ns, ns);
  add_to_histogram(&site->hold_histogram, ns, 1);
  if (kept_out_ns >= LONG_HOLD_NS) {
    add_atomically(&site->long_holds, 1);
    add_atomically(&site->long_hold_ns, ns);
  } else {
    add_ordinary_hold(site, timer, ns);
  }
  struct timeline_event hold = event_at(EVENT_HOLD, stats, site_id, now, ns);
  timeline_offer(&hold, timer.weight ? timer.weight : 1);
  thread_entry_refresh(now);
}
