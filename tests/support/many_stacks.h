/* Makes a recording grow. */
#pragma once

#include "check.h"

/* Takes a new mutex from each of 2 to the `depth` different stacks. */
static __attribute__((noinline)) void
lock_from_many_stacks(int depth) { // NOLINT(misc-no-recursion)
  pthread_mutex_t fresh = PTHREAD_MUTEX_INITIALIZER;
  if (!depth) {
    lock_and_unlock(&fresh);
    return;
  }
  lock_from_many_stacks(depth - 1);
  __asm__ volatile("");
  lock_from_many_stacks(depth - 1);
  __asm__ volatile("");
}
