/* Lets a program measure its own waiting, and how much of that one culprit caused. A test that goes
 * by these figures holds on a busy machine too, where sleeps run over and wake-ups come late. */
#pragma once

#include "check.h"

static inline long long stopwatch_now(void) {
  struct timespec now = in_us(CLOCK_MONOTONIC, 0);
  return now.tv_sec * 1000000000LL + now.tv_nsec;
}

/* The time for which the culprit has held its lock. During a hold, the start of that is taken off,
 * which makes it negative. */
static atomic_llong culprit_held_ns, all_waited_ns, culprit_caused_ns;

static inline long long culprit_time_at(long long now) {
  long long held = culprit_held_ns;
  return held < 0 ? held + now : held;
}

/* Sleeps, and adds that time to the culprit's. Call it with the lock held. Always returns 0. */
static inline int culprit_sleeps(useconds_t us) {
  culprit_held_ns -= stopwatch_now();
  usleep(us);
  culprit_held_ns += stopwatch_now();
  return 0;
}

/* Makes a lock call, which must succeed, and times it. */
#define TIMED(call)                                                          \
  do {                                                                       \
    long long asked = stopwatch_now(), held_before = culprit_time_at(asked); \
    OK(call);                                                                \
    long long got = stopwatch_now();                                         \
    all_waited_ns += got - asked;                                            \
    culprit_caused_ns += culprit_time_at(got) - held_before;                 \
  } while (0)

static inline void stopwatch_print(void) {
  printf("{\"wait_ns\": %lld, \"caused_ns\": %lld}\n", all_waited_ns, culprit_caused_ns);
}
