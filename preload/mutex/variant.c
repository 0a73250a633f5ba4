/* The fast paths of one lock. The Makefile compiles this once for each file in locks/, with LOCK_ID
 * set to its name, so that the algorithm is inlined here. Anything unusual takes the general path.
 */
#define STRING(text) STRING_(text)
#define STRING_(text) #text
#define NAMED(suffix) NAMED_(LOCK_ID, suffix)
#define NAMED_(id, suffix) NAMED__(id, suffix)
#define NAMED__(id, suffix) id##suffix

// clang-format off
#include STRING(locks/LOCK_ID.c) // NOLINT(bugprone-suspicious-include)
// clang-format on

#include "attempt.h"
#include "direct.h"
#include "locks/registry.h"

#define LOCK(id, ...) \
  __attribute__((unused)) static const struct lock_entry id##_entry = {.name = __VA_ARGS__};
#define GLIBC_LOCK(...)
#include "locks/registry.def"

#define ALGORITHM (&NAMED(_algorithm))
#define FAST_PATH __attribute__((flatten, aligned(64)))

ALWAYS_INLINE bool take_first_step(struct latch *latch) {
  enum first_step step = ALGORITHM->first_step;
  if (step == COMPARE_AND_SWAP) return likely(shared_cas(&latch->held, 0, 1));
  return latch_first_step(latch, step == SWAP ? 0 : UINT32_MAX,
                          step == STORE_IF_ALONE && *dispatch.alone);
}

ALWAYS_INLINE int lock(struct mutex *mutex, struct call call, bool counted) {
  if (unlikely(!thread_is_current() || !mutex_is_plain(mutex))) return mutex_lock(mutex, call);
  struct record *record = NULL;
  if (counted || !lives_in_latch(ALGORITHM)) {
    record = record_if_bound(mutex, &mutex->binding, KIND_MUTEX);
    if (unlikely(!record)) return mutex_lock(mutex, call);
  }
  struct row_entry *row = counted ? relaxed_load(&record->row) : NULL;
  if (counted && unlikely(row_has_waiters(row))) return mutex_lock(mutex, call);

  if (ALGORITHM->first_step != OWN_FIRST_STEP) {
    if (!take_first_step(&mutex->latch)) return mutex_lock(mutex, call);
    shared_store(&mutex->latch.owner, self.tid);
    if (!counted || likely(row_count_quickly(row, call.pc))) return 0;
    return attempt_count_unopposed(mutex, record, call);
  }

  struct attempt attempt;
  attempt_init(&attempt, ALGORITHM, mutex);
  if (counted) {
    visit_begin_alone(&attempt.visit, record, call);
    attempt.waiter.on_first_wait = attempt_begin_waiting;
  }
  (void)attempt_run(&attempt, ALGORITHM, NAMED(_entry).unsafe, mutex, record);
  if (!counted ||
      likely(!attempt.waiter.waited && !attempt.waiter.seatless && row_count_quickly(row, call.pc)))
    return 0;
  return attempt_count(&attempt, mutex);
}

FAST_PATH static int lock_uncounted(struct mutex *mutex, struct call call) {
  return lock(mutex, call, false);
}
FAST_PATH static int lock_counted(struct mutex *mutex, struct call call) {
  return lock(mutex, call, true);
}

FAST_PATH static int unlock(struct mutex *mutex) {
  if (unlikely(!thread_is_current() || !mutex_is_plain(mutex) || relaxed_load(&mutex->hold_timed)))
    return mutex_unlock(mutex);
  struct record *record = NULL;
  if (!lives_in_latch(ALGORITHM)) {
    record = record_if_bound(mutex, &mutex->binding, KIND_MUTEX);
    if (unlikely(!record || !relaxed_load(&mutex->latch.owner))) return mutex_unlock(mutex);
  }
  attempt_release(ALGORITHM, mutex, record);
  return 0;
}

const struct variant NAMED(_variant) = {ALGORITHM, lock_uncounted, lock_counted, unlock};
