/* The first and last steps of the latch algorithms, inlined into the entry points. A jump through
 * a pointer would cost as much again as the lock itself. */
#pragma once

#include "dispatch.h"

ALWAYS_INLINE bool latch_first_step(struct latch *latch, uint32_t test_mask, bool alone) {
  if (unlikely(relaxed_load(&latch->held) & test_mask)) return false;
  if (likely(!alone)) return likely(!shared_swap(&latch->held, 1));
  relaxed_store(&latch->held, 1);
  atomic_signal_fence(memory_order_seq_cst);
  return true;
}

ALWAYS_INLINE bool direct_lock(struct mutex *mutex) {
  if (unlikely(self.epoch != relaxed_load(&process.direct_epoch) || !mutex_is_plain(mutex) ||
               !latch_first_step(&mutex->latch, dispatch.test_mask, *dispatch.alone)))
    return false;
  shared_store(&mutex->latch.owner, self.tid);
  return true;
}

/* On false, the owner may be cleared already. The general release does that again. */
ALWAYS_INLINE bool direct_unlock(struct mutex *mutex) {
  if (unlikely(!dispatch.direct_unlock || !mutex_is_plain(mutex) ||
               hold_is_timed(mutex_note(mutex))))
    return false;
  shared_store(&mutex->latch.owner, 0);
  if (unlikely(shared_load(&mutex->latch.flags))) return false;
  shared_store(&mutex->latch.held, 0);
  return true;
}
