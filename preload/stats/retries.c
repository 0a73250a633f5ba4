#include "retries.h"

#include "locks/core/host.h"
#include "nested_waits.h"
#include "preload/runtime/clock.h"
#include "threads.h"

enum {
  STRAIGHT_BACK_NS = 20000,
  DEAREST_SLEEP_NS = 300000, /* of CPU time; waking a virtual CPU can take over 0.1 ms */
  LONGEST_PAUSE_NS = 50000000,
  LONGEST_STRETCH_NS = 100000000
};

THREAD_LOCAL bool in_retry_loop;

static THREAD_LOCAL struct loop {
  struct subject subject;
  struct counter_entry *counter;
  uint32_t holder; /* the object's `holder` at the last try */
  unsigned failures;
  uint64_t tried_at, cpu_ns; /* cpu_ns is 0 unless the CPU time was read at that try */
  uint64_t lost_ns;          /* under this holder, and not yet recorded */
  uint64_t doubtful_ns;      /* a long pause, which the next one will show to be sleep or work */
} loop;

/* Records the time lost so far. One failure before a blocking call does not count as a loop. */
static void record_stretch(void) {
  uint64_t ns = loop.failures > 1 ? loop.lost_ns : 0;
  loop.lost_ns = 0;
  if (!ns) return;
  figure *total = &own.entry->life.lock_wait_ns;
  relaxed_store(total, relaxed_load(total) + ns);
  sample_retries(&loop.subject, loop.counter, loop.tried_at, ns, loop.holder);
  if (ns >= SHORTEST_NESTED_NS)
    nested_waits_note(loop.subject.stats, loop.counter->site, loop.tried_at, ns);
}

void retry_end(void) {
  in_retry_loop = false;
  record_stretch();
}

/* Returns whether the thread slept through a pause. The share of CPU time is not enough to go by: a
 * thread that works can be preempted for long. */
static bool was_sleep(uint64_t pause_ns, uint64_t worked_ns) {
  return worked_ns < STRAIGHT_BACK_NS || (worked_ns < pause_ns / 2 && worked_ns < DEAREST_SLEEP_NS);
}

static void judge_long_pause(uint64_t pause_ns) {
  struct timespec cpu = clock_read(CLOCK_THREAD_CPUTIME_ID);
  uint64_t cpu_ns = (uint64_t)(cpu.tv_sec * NS_PER_SECOND + cpu.tv_nsec);
  if (loop.cpu_ns && was_sleep(pause_ns, cpu_ns - loop.cpu_ns))
    loop.lost_ns += loop.doubtful_ns + pause_ns;
  loop.doubtful_ns = loop.cpu_ns ? 0 : pause_ns;
  loop.cpu_ns = cpu_ns;
}

void retry_resume(const struct object_stats *stats) {
  call_cache_show();
  uint64_t now = host_now(), pause_ns = time_between(loop.tried_at, now);
  if (stats != loop.subject.stats || pause_ns > LONGEST_PAUSE_NS) {
    retry_end();
    return;
  }
  if (pause_ns < STRAIGHT_BACK_NS) {
    loop.lost_ns += loop.doubtful_ns + pause_ns;
    loop.doubtful_ns = loop.cpu_ns = 0;
  } else {
    judge_long_pause(pause_ns);
  }
  loop.tried_at = now;
}

void retry_failed(const struct call *call) {
  uint32_t holder = relaxed_load(&call->subject.stats->holder);
  if (!in_retry_loop)
    loop = (struct loop){call->subject, call->counter, holder, .tried_at = host_now()};
  loop.failures++;
  if (!same_counter(holder, loop.holder) || loop.lost_ns > LONGEST_STRETCH_NS) record_stretch();
  loop.holder = holder;
  in_retry_loop = true;
  call_cache_hide();
}
