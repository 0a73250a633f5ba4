#include "guard.h"

void guard_lock_contested(struct guard *guard) {
  for (uint32_t spins = atomic_load_explicit(&wait_tuning.spins, memory_order_relaxed); spins;
       spins--) {
    cpu_relax();
    if (!shared_load(&guard->word) && guard_try(guard)) return;
  }
  while (shared_swap(&guard->word, GUARD_CONTESTED) != GUARD_FREE)
    (void)host_sleep(&guard->word, GUARD_CONTESTED, NULL, 0);
}
