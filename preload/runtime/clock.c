/* host_now(): CLOCK_MONOTONIC, extrapolated from the cycle counter. That costs half as much as the
 * vDSO, and does not wait for earlier cache misses. It may step back by some tens of
 * nanoseconds. */
#include "clock.h"

#include "glibc.h"
#include "kernel.h"
#include "locks/core/host.h"

static const double LONGEST_SPAN_NS = 1e7;
enum { SLOWEST_READING_TICKS = 8192, RATE_BITS = 32, SCALES = 16 };

/* A scale converts ticks to nanoseconds, and is good for `span` ticks. That is at most twice the
 * time over which its rate was measured, so an error in the rate never grows beyond a few errors of
 * one reading. */
static struct scale {
  _Alignas(64) uint64_t ticks;
  uint64_t ns, span, rate;
} scales[SCALES]; /* used in turn, so that none changes while it is current */
static const struct scale no_scale;
static const struct scale *_Atomic current = &no_scale;
static shared_u32 scales_made;
static atomic_bool counter_forbidden;

ALWAYS_INLINE uint64_t read_ticks(void) {
#ifdef __x86_64__
  return __builtin_ia32_rdtsc();
#else
  uint64_t ticks;
  __asm__ volatile("mrs %0, cntvct_el0" : "=r"(ticks));
  return ticks;
#endif
}

static COLD __attribute__((noinline)) uint64_t ask_the_kernel(const struct scale *scale) {
  const struct scale last = *scale;
  struct timespec now = {0};
  uint64_t before = counter_forbidden ? 0 : read_ticks();
  (void)kernel(clock_gettime, CLOCK_MONOTONIC, &now);
  uint64_t taken = counter_forbidden ? UINT64_MAX : read_ticks() - before;
  struct scale next = {.ticks = before + taken / 2,
                       .ns = (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec};
  if (taken > SLOWEST_READING_TICKS) return next.ns;
  if (last.ns && next.ns > last.ns && next.ticks > last.ticks) {
    double ns = (double)(next.ns - last.ns), ns_per_tick = ns / (double)(next.ticks - last.ticks);
    next.rate = (uint64_t)(ns_per_tick * (1ULL << RATE_BITS));
    next.span = (uint64_t)((2 * ns < LONGEST_SPAN_NS ? 2 * ns : LONGEST_SPAN_NS) / ns_per_tick);
  }
  /* The counter may run on through a suspend, which the clock leaves out. Then start afresh. */
  if (next.rate < last.rate / 2) next.rate = next.span = 0;
  struct scale *slot = &scales[(shared_add(&scales_made, 1) + 1) % SCALES];
  *slot = next;
  shared_store(&current, slot);
  return next.ns;
}

uint64_t host_now(void) {
  const struct scale *scale = shared_load(&current);
  uint64_t passed = likely(scale->span) ? read_ticks() - scale->ticks : 0;
  return likely(passed < scale->span) ? scale->ns + (passed * scale->rate >> RATE_BITS)
                                      : ask_the_kernel(scale);
}

bool host_elapsed(uint64_t since, uint64_t ns) {
  return (int64_t)(host_now() - since) >= (int64_t)ns;
}

void clock_forget(void) { shared_store(&current, &no_scale); }

void clock_avoid_cycle_counter(void) {
  counter_forbidden = true;
  clock_forget();
}

/* glibc's call reads the cycle counter too, so it is avoided once that is forbidden. */
struct timespec clock_read(clockid_t clock) {
  struct timespec now = {0};
  (void)(counter_forbidden ? kernel(clock_gettime, clock, &now) : glibc.clock_gettime(clock, &now));
  return now;
}

const struct deadline *deadline_made_real(struct deadline *copy, const struct deadline *deadline) {
  struct timespec fake;
  if (!glibc.clock_is_fake || clock_gettime(deadline->clock, &fake) != 0) return deadline;
  *copy = (struct deadline){deadline->clock,
                            time_shifted(deadline->at, fake, clock_read(deadline->clock))};
  return copy;
}

void sleep_for(uint64_t ns) {
  struct timespec length = {(time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND)};
  struct deadline end = {CLOCK_MONOTONIC,
                         time_shifted(length, (struct timespec){0}, clock_read(CLOCK_MONOTONIC))};
  while (host_sleep(&(uint32_t){0}, 0, &end, 0) != SLEEP_TIMED_OUT) {
  }
}
