#include "samples.h"

#include "locks/core/host.h"
#include "preload/runtime/settings.h"
#include "threads.h"
#include "timeline.h"

enum { FIRST_CALLS_SAMPLED = 16, SAMPLE_EVERY_NS = 10000000, LONGEST_INTERVAL = 16384 };
enum { PLAUSIBLE_GAPS = 8 };
enum { BUDGET_PER_EVENT_NS = 1000000, MOST_SAVED_NS = 256 * BUDGET_PER_EVENT_NS };
enum { QUEUE_LENGTH = 4 };

enum sample_type { LOCK_WAIT, SLEEP, BLAME, BURST_BLAME, HOLD, LONG_HOLD };

static THREAD_LOCAL struct sample {
  enum sample_type type;
  uint32_t site;
  uint64_t ns;
  union {
    struct timeline_wait wait;
    struct hold_timer timer;
  };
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

void sample_wait(const struct call *call, uint64_t ns, uint32_t released_by) {
  struct counter_entry *counter = call->counter;
  uint64_t stands_for_ns = weighted(counter, &counter->waits, ns, call->waiting_since + ns);
  if (!stands_for_ns) return;
  struct timeline_wait wait = {call->waiting_since, ns, tagged_address(call->subject.object),
                               .site = counter->site, .tid = self.tid};
  const struct counter_name *name =
      released_by & READ_SINCE ? NULL : holder_named(call->subject.stats, released_by);
  if (name && name->thread) {
    wait.holder_site = name->site;
    wait.holder_tid = ((struct thread_entry *)entry_at(name->thread))->life.tid;
  }
  enqueue((struct sample){kind_is_lock(call->subject.kind) ? LOCK_WAIT : SLEEP, counter->site,
                          stands_for_ns, .wait = wait});
}

void sample_blame(struct counter_entry *counter, uint32_t blamed_site, uint64_t ns, uint64_t now,
                  bool for_burst) {
  if (ns) ns = weighted(counter, &counter->blame, ns, now);
  if (ns)
    enqueue(
        (struct sample){.type = for_burst ? BURST_BLAME : BLAME, .site = blamed_site, .ns = ns});
}

void sample_hold(uint32_t site, struct hold_timer timer, uint64_t now, uint64_t kept_ns) {
  uint64_t ns = timer.weight ? time_between(timer.start_ns, now) : kept_ns;
  if (timer.weight || kept_ns >= LONG_HOLD_NS)
    enqueue((struct sample){kept_ns >= LONG_HOLD_NS ? LONG_HOLD : HOLD, site, ns, .timer = timer});
}

static void add_to_histogram(shared_u32 *place, uint64_t ns, uint64_t weight) {
  struct histogram_entry *histogram = storage_entry_in(place, ENTRY_HISTOGRAM, sizeof *histogram);
  if (histogram && weight) add_atomically(&histogram->weight[histogram_bucket(ns)], weight);
}

/* One freak, such as a holder that lost its CPU, must not stand for thousands like it. */
static void record_hold(struct site_entry *site, const struct sample *sample) {
  uint64_t ns = sample->ns;
  if (sample->timer.weight) add_atomically(&site->holds_timed, 1);
  raise_to(&site->longest_hold_ns, ns);
  add_to_histogram(&site->hold_histogram, ns, 1);
  if (sample->type == LONG_HOLD) {
    add_atomically(&site->long_holds, 1);
    add_atomically(&site->long_hold_ns, ns);
    return;
  }
  uint64_t others = sample->timer.weight ? sample->timer.weight - 1 : 0;
  uint64_t others_ns = ns < sample->timer.plausible_ns ? ns : sample->timer.plausible_ns;
  add_atomically(&site->hold_weight, others + 1);
  add_atomically(&site->hold_weighted_ns, ns + others * others_ns);
  add_to_histogram(&site->hold_histogram, others_ns, others);
}

static void record_wait(struct site_entry *site, const struct sample *sample) {
  uint64_t own_ns = sample->wait.ns ? sample->wait.ns : 1;
  add_to_histogram(&site->wait_histogram, own_ns, (sample->ns + host_random() % own_ns) / own_ns);
  timeline_offer(sample->type == LOCK_WAIT ? LOCK_TIMELINE : SLEEP_TIMELINE, &sample->wait,
                 sample->ns);
}

void samples_flush(void) {
  unsigned count = samples_queued;
  if (!count) return;
  samples_queued = 0;
  for (unsigned i = 0; i < count; i++) {
    const struct sample sample = queue[i];
    struct site_entry *site = entry_at(sample.site);
    if (sample.type == BLAME || sample.type == BURST_BLAME)
      add_atomically(sample.type == BLAME ? &site->blame_ns : &site->burst_blame_ns, sample.ns);
    else if (sample.type == HOLD || sample.type == LONG_HOLD)
      record_hold(site, &sample);
    else
      record_wait(site, &sample);
  }
  thread_entry_refresh(host_now());
}
