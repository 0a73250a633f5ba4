/* A barrier made of semaphores. The last thread to arrive opens a turnstile, and each that passes
 * opens it for the next. That works once; to make it reusable, threads first need one of n tickets
 * of admission, which the last to leave gives back. So rounds never mix.
 *
 * A thread calls turnstile_admit(), turnstile_meet() and turnstile_leave(). */
#pragma once

#include "permits.h"

struct turnstile {
  struct permits turnstile;
  shared_u32 n;
  uint32_t reserved;
  shared_u32 inside;
  struct permits admissions;
};

static inline void turnstile_init(struct turnstile *barrier, uint32_t n) {
  relaxed_store(&barrier->n, n);
  relaxed_store(&barrier->admissions.word, n);
}

static inline void turnstile_admit(struct turnstile *barrier) {
  permits_down(&barrier->admissions);
}

/* Returns true to one thread in each round. */
static inline bool turnstile_meet(struct turnstile *barrier) {
  bool last = shared_add(&barrier->inside, 1) + 1 == relaxed_load(&barrier->n);
  if (!last) permits_down(&barrier->turnstile);
  return last;
}

static inline void turnstile_leave(struct turnstile *barrier) {
  if (shared_sub(&barrier->inside, 1) > 1)
    (void)permits_post(&barrier->turnstile);
  else
    for (uint32_t n = relaxed_load(&barrier->n); n; n--) (void)permits_post(&barrier->admissions);
}

/* Returns once no thread will touch the barrier again. */
static inline void turnstile_drain(struct turnstile *barrier) {
  uint32_t n = relaxed_load(&barrier->n);
  if (permits_available(&barrier->admissions) == n) return;
  while (n--) turnstile_admit(barrier);
}
