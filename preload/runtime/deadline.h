#pragma once

#include <stdbool.h>
#include <time.h>

enum { NS_PER_SECOND = 1000000000 };

struct deadline {
  clockid_t clock;
  struct timespec at;
};

static inline bool clock_supported(clockid_t clock) {
  return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

static inline bool deadline_malformed(const struct deadline *deadline) {
  return deadline && (deadline->at.tv_nsec < 0 || deadline->at.tv_nsec >= NS_PER_SECOND);
}

/* The prototypes forbid a null time, but glibc takes it to mean no deadline. */
static inline const struct deadline *deadline_in(struct deadline *storage, clockid_t clock,
                                                 const struct timespec *at) {
  if (!at) return NULL;
  *storage = (struct deadline){clock, *at};
  return storage;
}
#define DEADLINE(clock, at) deadline_in(&(struct deadline){0}, clock, at)
