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

/* direct_lock() with statistics on, for a call that repeats the thread's last. The holder note then
 * already names this site, which vouches for the mutex's record and group. */
ALWAYS_INLINE bool direct_lock_again(struct mutex *mutex, struct call call) {
  if (self.last.mutex != mutex || !thread_is_current()) return false;
  struct tally *tally = self.last.tally;
  uint16_t credit = relaxed_load(&tally->credit);
  if (unlikely(tally->pc != call.pc) || unlikely(tally->frame != (uint32_t)(uintptr_t)call.frame) ||
      unlikely(!credit) ||
      unlikely(relaxed_load(&mutex->binding.holder_site) != relaxed_load(&tally->site)) ||
      unlikely(row_is_wary(self.last.row)) ||
      !latch_first_step(&mutex->latch, dispatch.test_mask, *dispatch.alone))
    return false;
  shared_store(&mutex->latch.owner, self.tid);
  relaxed_store(&tally->credit, (uint16_t)(credit - 1));
  return true;
}

/* Call after direct_lock_again(). Returns 0. */
int direct_note_change(struct mutex *mutex);
ALWAYS_INLINE int direct_check_note(struct mutex *mutex) {
  return unlikely(relaxed_load(&mutex->holder_mark) != self.mark) ||
                 unlikely(row_is_wary(self.last.row))
             ? direct_note_change(mutex)
             : 0;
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
