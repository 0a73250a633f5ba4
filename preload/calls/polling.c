#include "polling.h"

#include "preload/runtime/settings.h"
#include "preload/runtime/spinning.h"
#include "preload/runtime/thread.h"

/* Long enough for a sleeping partner to wake and answer, so that a pair can get out of sleeping. */
enum { POLL_NS = 20000, MOST_MISSES = 8 };

static THREAD_LOCAL unsigned missed;

uint32_t polling_budget(void) {
  /* Under glibc's lock the program should behave as it does on glibc, which never polls. */
  if (settings.lock->glibc) return 0;
  spinning_reconsider();
  if (!relaxed_load(&wait_tuning.spins)) return 0;
  uint32_t odds = (1U << missed) - 1;
  return host_random() & odds ? 0 : POLL_NS / wait_tuning.pause_ns;
}

void polling_learn(uint32_t budget, bool paid_off) {
  if (!budget) return;
  missed = paid_off ? missed / 2 : missed < MOST_MISSES ? missed + 1 : MOST_MISSES;
}
