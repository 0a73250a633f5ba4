/* The fast paths of one lock. The Makefile compiles this once for each file in locks/, with LOCK_ID
 * set to its name, so that the algorithm is inlined here. Anything unusual takes the general path.
 */
#include "attempt.h"
#include "direct.h"
#include "locks/registry.h"
#include "preload/runtime/threads.h"

/* The queue locks get the usual case of these two inline. */
__attribute__((unused)) ALWAYS_INLINE struct node *take_node(void) {
  struct node *node = take_spare_node();
  return likely(node) ? node : host_take_node();
}

__attribute__((unused)) ALWAYS_INLINE void give_node(struct node *node) {
  if (!keep_spare_node(node)) host_give_node(node);
}
#define host_take_node take_node
#define host_give_node give_node

#define STRING(text) STRING_(text)
#define STRING_(text) #text
#define NAMED(suffix) NAMED_(LOCK_ID, suffix)
#define NAMED_(id, suffix) NAMED__(id, suffix)
#define NAMED__(id, suffix) id##suffix

// clang-format off
#include STRING(locks/LOCK_ID.c) // NOLINT(bugprone-suspicious-include)
// clang-format on

#define LOCK(id, ...) \
  __attribute__((unused)) static const struct lock_entry id##_entry = {.name = __VA_ARGS__};
#define GLIBC_LOCK(...)
#include "locks/registry.def"

#define ALGORITHM (&NAMED(_algorithm))
#define FAST_PATH __attribute__((flatten, noinline, aligned(64))) static

/* A table that has only ever seated one thread. As constants, the seat and n let the compiler
 * unroll the algorithm's loops. */
enum { SOLE_SEAT = 1 };

ALWAYS_INLINE bool has_sole_seat(struct seat_table *table) {
  return likely(relaxed_load(&table->n) == FIRST_TABLE_SEATS) &&
         likely(relaxed_load(&table->seats[SOLE_SEAT].thread) == self.tid) &&
         likely(shared_load(&table->seats[SOLE_SEAT].use) == SEAT_IDLE);
}

ALWAYS_INLINE bool take_first_step(struct latch *latch) {
  enum first_step step = ALGORITHM->first_step;
  if (step == COMPARE_AND_SWAP) return likely(shared_cas(&latch->held, 0, 1));
  return latch_first_step(latch, step == SWAP ? 0 : UINT32_MAX,
                          step == STORE_IF_ALONE && *dispatch.alone);
}

/* `sole` is the table in which the thread has the sole seat, or a literal NULL. */
ALWAYS_INLINE int run_algorithm(struct mutex *mutex, struct call call, struct record *record,
                                struct seat_table *sole, struct tally *tally) {
  const bool counted = tally;
  struct attempt attempt;
  waiter_init_patient(&attempt.waiter, self.tid, counted ? attempt_begin_waiting_late : NULL);
  if (counted) {
    attempt.visit.call = call;
    attempt.visit.tally = tally;
  }
  self.inside_mutex = mutex;
  if (!sole)
    (void)lock_enter(ALGORITHM, &mutex->latch, record ? &record->state : NULL, &attempt.waiter);
  else if (unlikely(seats_acquire_from(ALGORITHM, &record->state, sole, SOLE_SEAT,
                                       FIRST_TABLE_SEATS, &attempt.waiter) != SEAT_WON))
    attempt_resume(&attempt, mutex);
  mutex_name_owner(mutex, NAMED(_entry).unsafe);
  self.inside_mutex = NULL;
  if (!counted) return 0;
  if (unlikely(attempt.waiter.waited) || unlikely(attempt.waiter.seatless))
    return attempt_count_late(&attempt, mutex);
  return hold_count_quickly(record, mutex_note(mutex), attempt.visit.tally);
}

/* Out of line, so that the sole seat's path saves fewer registers. */
FAST_PATH int run_from_any_seat(struct mutex *mutex, struct call call, struct record *record,
                                struct tally *tally) {
  return run_algorithm(mutex, call, record, NULL, tally);
}

/* For a call that the statistics want a closer look at. */
FAST_PATH int lock_warily(struct mutex *mutex, struct call call, struct record *record) {
  if (ALGORITHM->first_step == OWN_FIRST_STEP) return mutex_lock(mutex, call);
  struct visit visit;
  hold_prepare(&visit, record, call, false);
  if (!take_first_step(&mutex->latch)) return mutex_lock(mutex, call);
  mutex_name_owner(mutex, false);
  hold_count(&visit);
  return 0;
}

ALWAYS_INLINE int lock(struct mutex *mutex, struct call call, bool counted) {
  if (unlikely(!thread_is_current()) || unlikely(!mutex_is_plain(mutex)))
    return mutex_lock(mutex, call);
  struct record *record = NULL;
  if (counted || !lives_in_latch(ALGORITHM)) {
    if (unlikely(!is_bound(mutex, &mutex->binding, KIND_MUTEX, &record)))
      return mutex_lock(mutex, call);
  }
  struct tally *tally = counted ? hold_quick_tally(record, call) : NULL;
  if (counted && unlikely(!tally)) return lock_warily(mutex, call, record);

  if (ALGORITHM->first_step != OWN_FIRST_STEP) {
    if (!take_first_step(&mutex->latch)) return mutex_lock(mutex, call);
    mutex_name_owner(mutex, false);
    if (counted && ALGORITHM->first_step != COMPARE_AND_SWAP)
      self.last = (struct last_lock){mutex, tally, relaxed_load(&record->row)};
    return counted ? hold_count_quickly(record, mutex_note(mutex), tally) : 0;
  }
  if (unlikely(self.inside_mutex)) return mutex_lock(mutex, call);
  if (ALGORITHM->storage != SEATED) return run_algorithm(mutex, call, record, NULL, tally);
  struct seat_table *table = shared_load(&record->state);
  if (!table) __builtin_unreachable();
  if (!has_sole_seat(table)) return run_from_any_seat(mutex, call, record, tally);
  return run_algorithm(mutex, call, record, table, tally);
}

FAST_PATH int lock_uncounted(struct mutex *mutex, struct call call) {
  return lock(mutex, call, false);
}
FAST_PATH int lock_counted(struct mutex *mutex, struct call call) {
  return lock(mutex, call, true);
}

FAST_PATH int run_release(struct mutex *mutex, struct record *record) {
  self.inside_mutex = mutex;
  lock_release(ALGORITHM, &mutex->latch, lives_in_latch(ALGORITHM) ? NULL : &record->state);
  self.inside_mutex = NULL;
  return 0;
}

FAST_PATH int unlock(struct mutex *mutex) {
  if (unlikely(!thread_is_current()) || unlikely(!mutex_is_plain(mutex)) ||
      unlikely(hold_is_timed(mutex_note(mutex))) || unlikely(self.inside_mutex))
    return mutex_unlock(mutex);
  struct record *record = NULL;
  if (!lives_in_latch(ALGORITHM) &&
      (unlikely(!is_bound(mutex, &mutex->binding, KIND_MUTEX, &record)) ||
       unlikely(!relaxed_load(&mutex->latch.owner))))
    return mutex_unlock(mutex);
  if (ALGORITHM->storage != SEATED) return run_release(mutex, record);
  struct seat_table *table = relaxed_load(&record->state);
  if (unlikely(relaxed_load(&table->n) != FIRST_TABLE_SEATS) ||
      unlikely(relaxed_load(&table->holder_seat) != SOLE_SEAT))
    return run_release(mutex, record);
  self.inside_mutex = mutex;
  shared_store(&mutex->latch.owner, 0);
  seats_release_seat(ALGORITHM, table, SOLE_SEAT, FIRST_TABLE_SEATS);
  self.inside_mutex = NULL;
  return 0;
}

const struct variant NAMED(_variant) = {ALGORITHM, lock_uncounted, lock_counted, unlock};
