#include "sleepers.h"

#include "preload/stats/side_table.h"

/* What the side table has for an object. */
struct sleepers {
  shared_u64 mutex;   /* of a condition's waiter that has certainly not been woken, or 0 */
  uint32_t threads;   /* that make a round at a barrier */
  shared_u32 arrived; /* in the present round */
};

void sleepers_enter_condition(const void *cond, const void *mutex, struct caller caller) {
  struct sleepers *sleepers = side_get(cond, SIDE_SLEEPERS);
  uint64_t before = sleepers ? shared_swap(&sleepers->mutex, tagged_address(mutex)) : 0;
  if (before && before != tagged_address(mutex))
    misuse_report(MISUSE_TWO_MUTEXES, (struct subject){cond, .kind = KIND_CONDITION}, caller);
}

void sleepers_may_have_left(const void *cond) {
  struct sleepers *sleepers = side_find(cond, SIDE_SLEEPERS);
  if (sleepers && relaxed_load(&sleepers->mutex)) relaxed_store(&sleepers->mutex, 0);
}

void sleepers_arrive(const void *barrier) {
  struct sleepers *sleepers = side_find(barrier, SIDE_SLEEPERS);
  if (!sleepers || !sleepers->threads) return;
  for (uint32_t seen = shared_load(&sleepers->arrived);
       !atomic_compare_exchange_weak(&sleepers->arrived, &seen, (seen + 1) % sleepers->threads);) {
  }
}

void sleepers_check_none(enum misuse_type type, struct subject subject, unsigned threads,
                         struct caller caller) {
  struct sleepers *sleepers = side_find(subject.object, SIDE_SLEEPERS);
  if (sleepers && (shared_load(&sleepers->mutex) || shared_load(&sleepers->arrived)))
    misuse_report(type, subject, caller);
  side_remove(sleepers);
  if (threads && (sleepers = side_get(subject.object, SIDE_SLEEPERS))) sleepers->threads = threads;
}
