/* Blocking signals, and the setup lock: a small lock that is held with signals blocked.
 *
 * A signal handler may call the library, or stop its thread while other threads call it. So
 * whatever other threads may need either takes no lock, or takes a setup lock. */
#pragma once

#include <signal.h>

#include "kernel.h"
#include "locks/core/host.h"

/* Blocks a set of signals, and returns the mask to restore. */
static inline uint64_t signals_block(uint64_t signals) {
  uint64_t before = 0;
  (void)kernel(rt_sigprocmask, SIG_BLOCK, &signals, &before, sizeof before);
  return before;
}

#define SIGNAL_BIT(signal) (1ULL << ((signal)-1))

/* Blocks all signals except those that an instruction can raise: if one of those is blocked, it
 * kills the process. */
static inline uint64_t signals_block_all(void) {
  return signals_block(~(SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGILL) |
                         SIGNAL_BIT(SIGFPE) | SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGSYS)));
}

static inline void signals_restore(uint64_t mask) {
  (void)kernel(rt_sigprocmask, SIG_SETMASK, &mask, NULL, sizeof mask);
}

enum { SETUP_TAKEN = 1, SETUP_AWAITED };

/* Takes a setup lock, and returns the mask to pass to setup_unlock(). It costs two system calls, so
 * it is for rare work only. Waiters sleep, or a crowd of them would take the CPU from the
 * holder. */
static inline uint64_t setup_lock(shared_u32 *lock) {
  uint64_t mask = signals_block_all();
  if (!shared_cas(lock, 0, SETUP_TAKEN))
    while (shared_swap(lock, SETUP_AWAITED)) (void)host_sleep(lock, SETUP_AWAITED, NULL, 0);
  return mask;
}

static inline void setup_unlock(shared_u32 *lock, uint64_t mask) {
  if (shared_swap(lock, 0) == SETUP_AWAITED) host_wake(lock, WAKE_ALL);
  signals_restore(mask);
}
