#include "samples.h"

#include "locks/core/host.h"
#include "preload/runtime/settings.h"
#include "threads.h"
#include "timeline.h"

enum { FIRST_CALLS_SAMPLED = 16, SAMPLE_EVERY_NS = 10000000, LONGEST_INTERVAL = 16384 };
enum { PLAUSIBLE_GAPS = 8 };
enum { BUDGET_PER_EVENT_NS = 1000000, MOST_SAVED_NS = 256 * BUDGET_PER_EVENT_NS };
enum { QUEUE_LENGTH = 4 };

enum sample_type { WAIT, RETRY, BLAME, BURST_BLAME, RELAY, HOLD, LONG_HOLD };

static THREAD_LOCAL struct sample {
  enum sample_type type;
  uint32_t plausible_ns; /* of a hold's timer */
  uint64_t weight;       /* a time, or for a hold its timer's */
  struct moment moment;
} queue[QUEUE_LENGTH];
THREAD_LOCAL unsigned samples_queued;

bool budget_allows(figure *budget, uint64_t now) {
  uint64_t spent = relaxed_load(budget), earliest = time_between(MOST_SAVED_NS, now);
  if (spent > now) return false;
  relaxed_store(budget, (spent > earliest ? spent : earliest) + BUDGET_PER_EVENT_NS);
  return true;
}

struct hold_timer sample_schedule(struct counter_entry *counter, uint64_t now) {
  uint32_t weight = relaxed_load(&counter->sample_interval), next = 1;
  uint64_t acquisitions = relaxed_load(&counter->acquisitions);
  uint64_t gap_ns = time_between(relaxed_load(&counter->sampled_at), now) / weight + 1;
  static THREAD_LOCAL figure budget;
  bool exact = !settings.sampling || acquisitions < FIRST_CALLS_SAMPLED ||
               gap_ns > SAMPLE_EVERY_NS / 2 || (weight == 1 && budget_allows(&budget, now));
  if (!exact) {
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

/* A signal handler that interrupts the queue may lose or repeat a sample, but no worse. */
static void enqueue(struct sample sample) {
  if (samples_queued >= QUEUE_LENGTH) samples_flush();
  unsigned place = samples_queued % QUEUE_LENGTH;
  queue[place] = sample;
  atomic_signal_fence(memory_order_seq_cst);
  samples_queued = place + 1;
}

/* What `ns` is to stand for: itself, more, or nothing. From `least_ns` up, all is kept, and that
 * bound follows the budget. */
ALWAYS_INLINE uint64_t weighted(struct counter_entry *counter, struct sampler *sampler, uint64_t ns,
                                uint64_t now) {
  uint64_t least = relaxed_load(&sampler->least_ns);
  if (ns < least) {
    note_estimate(counter, sampler == &counter->waits ? WAITS_SAMPLED : BLAME_SAMPLED);
    if ((double)host_random() * (double)least >= (double)ns * 0x1p32) return 0;
    ns = least;
  }
  if (settings.sampling)
    relaxed_store(&sampler->least_ns,
                  budget_allows(&sampler->budget, now) ? least / 8 * 7 : least / 8 * 9 + 256);
  return ns;
}

static struct moment moment_at(enum moment_type type, const struct object_stats *stats,
                               uint32_t site, uint64_t end, uint64_t ns) {
  return (struct moment){.start_ns = end - ns,
                         .ns = ns,
                         .site = site,
                         .tid = self.tid,
                         .object = moment_object((uintptr_t)stats),
                         .type = type};
}

/* After readers, the word names the last of them only if that one had waiters when it left. */
static void name_holder(struct moment *moment, const struct subject *subject, uint32_t holder) {
  const struct counter_name *name = holder_named(subject->stats, holder);
  if (!name || !name->thread) return;
  const struct counter_entry *counter = entry_at(name->counter);
  if (holder & READ_SINCE && !subject->mode && !(counter->group & FOR_READING)) return;
  moment->holder_site = name->site;
  moment->holder_tid = ((struct thread_entry *)entry_at(name->thread))->life.tid;
}

static void sample_waiting(enum moment_type type, const struct subject *subject,
                           struct counter_entry *counter, uint64_t end, uint64_t ns,
                           uint32_t holder) {
  uint64_t weight = weighted(counter, &counter->waits, ns, end);
  if (!weight) return;
  struct moment moment = moment_at(type, subject->stats, counter->site, end, ns);
  moment.address = tagged_address(subject->object);
  name_holder(&moment, subject, holder);
  enqueue((struct sample){type == MOMENT_RETRY ? RETRY : WAIT, 0, weight, moment});
}

void sample_wait(const struct call *call, uint64_t ns, uint32_t released_by) {
  sample_waiting(subject_is_lock(&call->subject) ? MOMENT_LOCK_WAIT : MOMENT_SLEEP, &call->subject,
                 call->counter, call->waiting_since + ns, ns, released_by);
}

void sample_retries(const struct subject *subject, struct counter_entry *counter, uint64_t end,
                    uint64_t ns, uint32_t holder) {
  sample_waiting(MOMENT_RETRY, subject, counter, end, ns, holder);
}

void sample_blame(struct counter_entry *counter, struct blame blame, bool for_burst) {
  uint64_t weight = blame.ns ? weighted(counter, &counter->blame, blame.ns, blame.end) : 0;
  if (weight)
    enqueue((struct sample){
        for_burst ? BURST_BLAME : BLAME, 0, weight,
        moment_at(MOMENT_BLAME, blame.stats, blame.site, blame.end, blame.span_ns)});
}

void sample_relay(uint32_t holder_site, uint32_t waiting_site, uint64_t ns) {
  enqueue((struct sample){RELAY, 0, ns, {.site = waiting_site, .holder_site = holder_site}});
}

void sample_hold(const struct object_stats *stats, uint32_t site, struct hold_timer timer,
                 uint64_t now, uint64_t kept_ns) {
  uint64_t ns = timer.weight ? time_between(timer.start_ns, now) : kept_ns;
  if (timer.weight || kept_ns >= LONG_HOLD_NS)
    enqueue((struct sample){kept_ns >= LONG_HOLD_NS ? LONG_HOLD : HOLD, timer.plausible_ns,
                            timer.weight, moment_at(MOMENT_HOLD, stats, site, now, ns)});
}

static void add_to_histogram(shared_u32 *place, uint64_t ns, uint64_t weight) {
  struct histogram_entry *histogram = storage_entry_in(place, ENTRY_HISTOGRAM, sizeof *histogram);
  if (histogram && weight) add_atomically(&histogram->weight[histogram_bucket(ns)], weight);
}

/* One freak, such as a holder that lost its CPU, must not stand for thousands like it. */
static void record_hold(struct site_entry *site, const struct sample *sample) {
  uint64_t ns = sample->moment.ns;
  if (sample->weight) add_atomically(&site->holds_timed, 1);
  raise_to(&site->longest_hold_ns, ns);
  add_to_histogram(&site->hold_histogram, ns, 1);
  if (sample->type == LONG_HOLD) {
    add_atomically(&site->long_holds, 1);
    add_atomically(&site->long_hold_ns, ns);
    return;
  }
  uint64_t others = sample->weight ? sample->weight - 1 : 0;
  uint64_t others_ns = ns < sample->plausible_ns ? ns : sample->plausible_ns;
  add_atomically(&site->hold_weight, others + 1);
  add_atomically(&site->hold_weighted_ns, ns + others * others_ns);
  add_to_histogram(&site->hold_histogram, others_ns, others);
}

static void record_wait(struct site_entry *site, const struct sample *sample) {
  uint64_t own_ns = sample->moment.ns ? sample->moment.ns : 1;
  add_to_histogram(&site->wait_histogram, own_ns,
                   (sample->weight + host_random() % own_ns) / own_ns);
}

static void record_retries(struct site_entry *site, const struct sample *sample) {
  add_atomically(&site->retry_ns, sample->weight);
  if (sample->moment.holder_site)
    add_atomically(&((struct site_entry *)entry_at(sample->moment.holder_site))->retry_blame_ns,
                   sample->weight);
}

static void record_relay(const struct moment *sites, uint64_t ns) {
  shared_u32 *chain = &((struct site_entry *)entry_at(sites->holder_site))->relays;
  FOR_EACH_IN_CHAIN (id, chain) {
    struct relay_entry *relay = entry_at(id);
    if (relay->waiting_site != sites->site) continue;
    add_atomically(&relay->ns, ns);
    return;
  }
  uint32_t id = storage_add(sizeof(struct relay_entry));
  if (!id) return;
  struct relay_entry *relay = entry_at(id);
  relay->holder_site = sites->holder_site;
  relay->waiting_site = sites->site;
  relaxed_store(&relay->ns, ns);
  storage_finish(id, ENTRY_RELAY, chain);
}

static void record(const struct sample *sample) {
  struct site_entry *site = entry_at(sample->moment.site);
  switch (sample->type) {
  case RELAY: record_relay(&sample->moment, sample->weight); return;
  case WAIT: record_wait(site, sample); break;
  case RETRY: record_retries(site, sample); break;
  case BLAME: add_atomically(&site->blame_ns, sample->weight); break;
  case BURST_BLAME: add_atomically(&site->burst_blame_ns, sample->weight); break;
  default: record_hold(site, sample);
  }
  timeline_offer(&sample->moment, sample->weight ? sample->weight : 1);
}

void samples_flush(void) {
  unsigned count = samples_queued;
  if (!count) return;
  samples_queued = 0;
  for (unsigned i = 0; i < count; i++) {
    const struct sample sample = queue[i];
    record(&sample);
  }
  thread_entry_refresh(host_now());
}
