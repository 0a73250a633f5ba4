/* The part of locks/core/host.h that needs the kernel: sleeping and waking on futexes, and asking
 * about threads. */
#include "locks/core/host.h"

#include <linux/futex.h>
#include <pthread.h>

#include "clock.h"
#include "kernel.h"
#include "thread.h"

enum { DOZE_NS = 50000 };

static bool deadline_within(const struct deadline *deadline, uint64_t ns) {
  struct timespec now = clock_read(deadline->clock);
  if (deadline->at.tv_sec < now.tv_sec) return true;
  time_t seconds = deadline->at.tv_sec - now.tv_sec;
  return seconds < (time_t)(ns / NS_PER_SECOND) + 2 &&
         seconds * NS_PER_SECOND + deadline->at.tv_nsec - now.tv_nsec <= (int64_t)ns;
}

bool host_deadline_passed(const struct deadline *deadline) { return deadline_within(deadline, 0); }

static enum sleep_end sleep_end_of(long result, enum sleep_end on_timeout) {
  return result == -ETIMEDOUT ? on_timeout : result == -EINTR ? SLEEP_INTERRUPTED : SLEEP_WOKEN;
}

/* A handler with SA_RESTART restarts this sleep only if it has no deadline, just as in sem_wait. */
static enum sleep_end sleep_until(const void *word, uint32_t value,
                                  const struct deadline *deadline) {
  /* glibc's mutex uses this futex operation, and some sandboxes allow no other. */
  if (!deadline)
    return sleep_end_of(kernel(futex, word, FUTEX_WAIT_PRIVATE, value), SLEEP_TIMED_OUT);
  if (deadline->at.tv_sec < 0) return SLEEP_TIMED_OUT; /* the kernel would refuse it */
  int clock = deadline->clock == CLOCK_REALTIME ? FUTEX_CLOCK_REALTIME : 0;
  return sleep_end_of(kernel(futex, word, FUTEX_WAIT_BITSET_PRIVATE | clock, value, &deadline->at,
                             NULL, FUTEX_BITSET_MATCH_ANY),
                      SLEEP_TIMED_OUT);
}

static enum sleep_end nap(const void *word, uint32_t value, uint64_t ns) {
  struct timespec length = {(time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND)};
  return sleep_end_of(kernel(futex, word, FUTEX_WAIT_PRIVATE, value, &length), SLEEP_NAP_OVER);
}

enum sleep_end host_sleep(const void *word, uint32_t value, const struct deadline *deadline,
                          uint64_t nap_ns) {
  if (nap_ns && !(deadline && deadline_within(deadline, nap_ns))) return nap(word, value, nap_ns);
  return sleep_until(word, value, deadline);
}

/* Turns on asynchronous cancellation around the bare system call, as glibc did until 2.41. */
enum sleep_end host_sleep_cancellably(const void *word, uint32_t value,
                                      const struct deadline *deadline) {
  int type;
  (void)pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type); // NOLINT(cert-pos47-c)
  enum sleep_end end = sleep_until(word, value, deadline);
  (void)pthread_setcanceltype(type, &type);
  return end;
}

void host_wake(const void *word, int count) {
  (void)kernel(futex, word, FUTEX_WAKE_PRIVATE, count);
}

void host_yield(void) { (void)kernel(sched_yield); }

void host_doze(void) { (void)nap(&(uint32_t){0}, 0, DOZE_NS); }

uint64_t host_time_since_poll(void) {
  static THREAD_LOCAL uint64_t last_poll;
  uint64_t before = last_poll;
  return (last_poll = host_now()) - before;
}

/* Marsaglia's xorshift. */
uint32_t host_random(void) {
  uint32_t x = self.random;
  x ^= x << 13;
  x ^= x >> 17;
  x ^= x << 5;
  return self.random = x;
}

bool host_thread_exists(uint32_t id) { return kernel(tgkill, process.pid, id, 0) != -ESRCH; }
