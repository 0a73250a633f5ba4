#include "window.h"

/* Sums of weights, over the whole run and over the window. */
struct ratio {
  double all, inside;
};

/* The events of one site or one thread, added up for each figure. */
struct tally {
  struct ratio waits, wait_ns, retry_ns, blame_ns, retry_blame_ns, acquisitions, hold_ns;
  struct ratio lock_wait_ns, sleep_ns; /* of a thread */
  struct times wait, hold;             /* from the samples in the window */
};

struct narrowing {
  struct snapshot *snapshot;
  uint64_t from_ns, to_ns;
  GHashTable *tallies; /* by site, and by thread id */
};

double share_between(uint64_t start_ns, uint64_t ns, uint64_t from_ns, uint64_t to_ns) {
  if (!ns) return start_ns >= from_ns && start_ns < to_ns;
  return (double)time_between(MAX(start_ns, from_ns), MIN(start_ns + ns, to_ns)) / (double)ns;
}

static struct tally *tally_of(struct narrowing *narrowing, const void *key) {
  struct tally *tally = g_hash_table_lookup(narrowing->tallies, key);
  if (!tally) g_hash_table_insert(narrowing->tallies, (void *)key, tally = g_new0(struct tally, 1));
  return tally;
}

static void add_weight(struct ratio *ratio, double weight, double share) {
  ratio->all += weight;
  ratio->inside += weight * share;
}

static void add_time(struct times *times, uint64_t ns, double count) {
  times->longest_ns = MAX(times->longest_ns, ns);
  times_add_weight(times, histogram_bucket(ns), (uint64_t)MIN(count + 0.5, 1e15));
}

static void count_event(struct narrowing *narrowing, const struct recorded_event *event,
                        double share) {
  struct tally *site = tally_of(narrowing, event->site);
  struct tally *thread = tally_of(narrowing, GUINT_TO_POINTER(event->tid));
  double weight = (double)event->weight, ns = (double)MAX(event->ns, 1);
  if (event->type == EVENT_BLAME) {
    add_weight(&site->blame_ns, weight, share);
  } else if (event->type == EVENT_HOLD) {
    add_weight(&site->acquisitions, weight, share);
    add_weight(&site->hold_ns, weight * ns, share);
    if (share > 0) add_time(&site->hold, event->ns, weight);
  } else if (event->type == EVENT_RETRY) {
    add_weight(&site->retry_ns, weight, share);
    add_weight(&tally_of(narrowing, event->holder_site)->retry_blame_ns, weight, share);
    add_weight(&thread->lock_wait_ns, weight, share);
  } else {
    add_weight(&site->wait_ns, weight, share);
    add_weight(&site->waits, weight / ns, share);
    add_weight(event->type == EVENT_SLEEP ? &thread->sleep_ns : &thread->lock_wait_ns, weight,
               share);
    if (share > 0) add_time(&site->wait, (uint64_t)(ns * share), weight / ns);
  }
}

/* Counts every event, and then keeps only its part inside the window. */
static void narrow_timeline(struct narrowing *narrowing) {
  GArray *timeline = narrowing->snapshot->timeline;
  unsigned kept = 0;
  FOR_EACH_VALUE (struct recorded_event, event, timeline) {
    double share = share_between(event->start_ns, event->ns, narrowing->from_ns, narrowing->to_ns);
    count_event(narrowing, event, share);
    if (share <= 0) continue;
    uint64_t end_ns = MIN(event->start_ns + event->ns, narrowing->to_ns);
    if (end_ns < event->start_ns + event->ns) event->holder_tid = 0;
    event->start_ns = MAX(event->start_ns, narrowing->from_ns);
    event->ns = time_between(event->start_ns, end_ns);
    if (event->type != EVENT_HOLD) event->weight = (uint64_t)((double)event->weight * share);
    g_array_index(timeline, struct recorded_event, kept++) = *event;
  }
  g_array_set_size(timeline, kept);
}

/* Scales `amount` by the ratio. If that has no events behind it, the ratio `evenly` is used. */
static void scale(uint64_t *amount, struct ratio ratio, struct ratio evenly) {
  if (ratio.all <= 0) ratio = evenly;
  *amount =
      ratio.all > 0 ? (uint64_t)MIN((double)*amount * (ratio.inside / ratio.all) + 0.5, 1e19) : 0;
}

static void narrow_site(struct figures *figures, struct tally *tally, struct ratio evenly) {
  struct ratio calls = tally->acquisitions.all > 0 ? tally->acquisitions
                       : tally->waits.all > 0      ? tally->waits
                                                   : evenly;
  scale(&figures->acquisitions, calls, evenly);
  scale(&figures->holds, calls, evenly);
  scale(&figures->seatless, calls, evenly);
  scale(&figures->contended, tally->waits, evenly);
  scale(&figures->timeouts, tally->waits, evenly);
  scale(&figures->failed_tries, tally->retry_ns, calls);
  scale(&figures->retry_ns, tally->retry_ns, evenly);
  scale(&figures->retry_blame_ns, tally->retry_blame_ns, evenly);
  scale(&figures->blame_ns, tally->blame_ns, evenly);
  scale(&figures->share_of_rest, tally->blame_ns, evenly);
  scale(&figures->wait.total_ns, tally->wait_ns, evenly);
  scale(&figures->hold.total_ns, tally->hold_ns, calls);
  scale(&figures->long_hold_ns, tally->hold_ns, calls);
  tally->wait.lacks_lengths = figures->wait.lacks_lengths;
  tally->wait.total_ns = figures->wait.total_ns;
  tally->hold.total_ns = figures->hold.total_ns;
  figures_clear(figures);
  figures->wait = tally->wait;
  figures->hold = tally->hold;
  figures->acquisitions = MAX(figures->acquisitions, figures->contended);
  figures->holds_timed = MIN(figures->holds_timed, figures->holds / 2);
  figures->waits_sampled = figures->blame_sampled = true;
}

static void narrow_threads(struct narrowing *narrowing, GPtrArray *threads, struct ratio evenly) {
  FOR_EACH (struct recorded_thread, thread, threads) {
    struct tally *tally = tally_of(narrowing, GUINT_TO_POINTER(thread->tid));
    scale(&thread->lock_wait_ns, tally->lock_wait_ns, evenly);
    scale(&thread->sleep_ns, tally->sleep_ns, evenly);
    if (thread->wait.since_ns >= narrowing->to_ns) thread->wait.site = NULL;
    if (narrowing->to_ns < narrowing->snapshot->now_ns) thread->joining = 0;
    thread->wait.since_ns = MAX(thread->wait.since_ns, narrowing->from_ns);
  }
}

void snapshot_narrow(struct snapshot *snapshot, uint64_t from_ns, uint64_t to_ns) {
  uint64_t start = snapshot->started_ns - (uint64_t)snapshot->clock_offset_ns;
  uint64_t length = time_between(snapshot->started_ns, snapshot->now_ns);
  g_autoptr(GHashTable) tallies = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  struct narrowing narrowing = {
      snapshot, snapshot->started_ns + MIN(time_between(start, from_ns), length),
      snapshot->started_ns + MIN(time_between(start, to_ns), length), tallies};
  struct ratio evenly = {(double)length, (double)time_between(narrowing.from_ns, narrowing.to_ns)};
  narrow_timeline(&narrowing);
  FOR_EACH (struct recorded_site, site, snapshot->sites)
    narrow_site(&site->figures, tally_of(&narrowing, site), evenly);
  FOR_EACH_VALUE (struct recorded_nested_wait, nested, snapshot->nested_waits)
    scale(&nested->ns, tally_of(&narrowing, nested->holder)->blame_ns, evenly);
  narrow_threads(&narrowing, snapshot->threads, evenly);
  narrow_threads(&narrowing, snapshot->other_threads, evenly);
  scale(&snapshot->unlisted_threads, evenly, evenly);
  scale(&snapshot->unlisted_thread_ns, evenly, evenly);
  snapshot->started_ns = narrowing.from_ns;
  snapshot->now_ns = narrowing.to_ns;
  snapshot->is_window = true;
}
