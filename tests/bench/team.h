/* Runs threads for a fixed time, and reports what they got done. */
#pragma once

#include "harness.h"
#include "tests/support/check.h"

struct member {
  _Alignas(64) int number;
  long operations;
  const void *argument;
  void (*step)(struct member *member);
};

/* Each member repeats `step` until the time is up. `unblock`, if not NULL, then frees any that wait
 * for a partner. Reports "ops" a second, "cpu" in cores, and "spread": the busiest member's share
 * of the operations over an even share. */
void team_run(struct harness_run *run, int size, void (*step)(struct member *),
              const void *argument, void (*unblock)(void));

/* Whether the time is up. */
bool team_stopping(void);

uint64_t now_ns(void);

/* About a nanosecond a unit, and touches no memory. */
static inline void work(int units) {
  for (uint64_t x = 1; units > 0; units--) {
    x = x * 6364136223846793005ULL + 1;
    __asm__ volatile("" : "+r"(x));
  }
}

void add_mutex_benchmarks(void);
void add_signalling_benchmarks(void);
void add_primitive_benchmarks(void);
void add_first_use_benchmarks(void);
