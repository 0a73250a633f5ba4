/* A request carries the limits of one call down to the object that may make it wait, and carries
 * news of that wait back up to the observers. */
#pragma once

#include <stdbool.h>
#include <time.h>

enum { NS_PER_SECOND = 1000000000 };

struct deadline {
  clockid_t clock;
  struct timespec at;
};

/* A wait is reported as it begins, after each pause or sleep, and before each sleep. A lock that
 * cannot say what it does reports one sleep, which lasts until the call returns. */
enum wait_step { IS_AWAKE, GOES_TO_SLEEP };

struct request {
  const struct deadline *deadline;                   /* NULL: none */
  void (*on_wait)(struct request *, enum wait_step); /* may be NULL */
  bool trying;                                       /* it must not wait at all */
  bool seatless; /* a result: the lock was taken from the guest seat */
};

/* Calls the request's `on_wait`, if there is a request and it has one. */
static inline void report_wait(struct request *request, enum wait_step step) {
  if (request && request->on_wait) request->on_wait(request, step);
}

static inline bool clock_supported(clockid_t clock) {
  return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

static inline bool deadline_malformed(const struct deadline *deadline) {
  return deadline && (deadline->at.tv_nsec < 0 || deadline->at.tv_nsec >= NS_PER_SECOND);
}

/* Converts `at` to another clock, which shows `to` when the clock of `at` shows `from`. */
static inline struct timespec time_shifted(struct timespec at, struct timespec from,
                                           struct timespec to) {
  struct timespec result;
  long ns = at.tv_nsec % NS_PER_SECOND - from.tv_nsec + to.tv_nsec + NS_PER_SECOND;
  if (deadline_malformed(&(struct deadline){.at = at}) ||
      __builtin_add_overflow(at.tv_sec, to.tv_sec - from.tv_sec + ns / NS_PER_SECOND - 1,
                             &result.tv_sec))
    return at;
  result.tv_nsec = ns % NS_PER_SECOND;
  return result;
}

/* Fills in `copy` and returns it, or returns NULL if `at` is NULL. The prototypes forbid a null
 * time, but glibc takes it to mean no deadline. */
static inline const struct deadline *deadline_in(struct deadline *copy, clockid_t clock,
                                                 const struct timespec *at) {
  if (!at) return NULL;
  *copy = (struct deadline){clock, *at};
  return copy;
}
#define DEADLINE(clock, at) deadline_in(&(struct deadline){0}, clock, at)
