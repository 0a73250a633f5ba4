/* A counting semaphore made of two binary ones. `mutex` protects the counts, and waiters sleep at
 * `delay`. A binary semaphore forgets a second UP, so `wake` counts the waiters that are owed a
 * permit: only the first post opens `delay`, and each waiter that passes opens it for the next.
 *
 * A signal handler must not wait for `mutex`. A post that finds it taken leaves a note in the same
 * word, and whoever holds it makes that post before letting go. */
#pragma once

#include "permits.h"

struct binary_semaphore {
  shared_u32 mutex; /* with its notes */
  shared_u32 delay; /* 1: open */
  uint16_t reserved;
  shared_u16 wake;
  _Atomic int32_t value; /* below 0: waiters that are not yet owed a permit */
};

/* `generation` tells one process's threads from those that a fork left behind. */

bool binary_post(struct binary_semaphore *semaphore, unsigned generation);
uint32_t binary_value(struct binary_semaphore *semaphore, unsigned generation);

/* Takes a permit, or returns false and, if it `will_wait`, joins the waiters. */
bool binary_take(struct binary_semaphore *semaphore, unsigned generation, bool will_wait);

/* SLEEP_WOKEN means that it took a permit. On any other end, and on cancellation, give up. */
enum sleep_end binary_await(struct binary_semaphore *semaphore, unsigned generation,
                            const struct deadline *deadline);

/* Returns whether it took a permit after all, which it never does if `cancelled`. */
bool binary_give_up(struct binary_semaphore *semaphore, unsigned generation, bool cancelled);
