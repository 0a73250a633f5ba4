/* A handler may call the library, or stop its thread while another does. So signals wait while a
 * thread holds anything that every other thread may need. */
#pragma once

#include <signal.h>
#include <stdint.h>

#include "kernel.h"

/* Returns the mask to restore. */
static inline uint64_t signals_block(uint64_t signals) {
  uint64_t before = 0;
  (void)kernel(rt_sigprocmask, SIG_BLOCK, &signals, &before, sizeof before);
  return before;
}

static inline uint64_t signals_block_all(void) { return signals_block(UINT64_MAX); }

static inline void signals_restore(uint64_t mask) {
  (void)kernel(rt_sigprocmask, SIG_SETMASK, &mask, NULL, sizeof mask);
}
