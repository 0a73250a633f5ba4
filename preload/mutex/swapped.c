#include "swapped.h"

#include <errno.h>

#include "dispatch.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/output.h"
#include "preload/runtime/settings.h"

static void begin_waiting(struct waiter *waiter) {
  visit_begin_waiting(&((struct attempt *)waiter)->visit, waiter->patience == UNTIL_DEADLINE);
}

static void complete_visit(struct visit *visit, struct mutex *mutex) {
  struct tally *tally = visit->tally;
  visit_begin_alone(visit, mutex_record(mutex), visit->call);
  visit->tally = tally;
  visit->site = relaxed_load(&tally->site);
}

void attempt_begin_waiting_late(struct waiter *waiter) {
  complete_visit(&((struct attempt *)waiter)->visit, self.inside_mutex);
  begin_waiting(waiter);
}

void attempt_found_two_holders(void) {
  output_fatal("two holders: mutual exclusion failed, because a thread stalled for longer than "
               "the delay of this unsafe lock (SWAPLOCK_DELAY_US). Stopping the program.");
}

static int count_acquisition(struct attempt *attempt) {
  attempt->visit.seatless = attempt->waiter.seatless;
  hold_count(&attempt->visit);
  return 0;
}

int attempt_count_late(struct attempt *attempt, struct mutex *mutex) {
  if (!attempt->waiter.waited) complete_visit(&attempt->visit, mutex);
  return count_acquisition(attempt);
}

void attempt_resume(struct attempt *attempt, struct mutex *mutex) {
  (void)seats_acquire(dispatch.algorithm, &mutex_record(mutex)->state, &attempt->waiter);
}

static bool checks_owner(unsigned type) {
  return type == PTHREAD_MUTEX_RECURSIVE || type == PTHREAD_MUTEX_ERRORCHECK;
}

static bool is_held(struct mutex *mutex) {
  return shared_load(lock_held_word(dispatch.algorithm, &mutex->latch));
}

static struct record *state_record(struct mutex *mutex) {
  return lives_in_latch(dispatch.algorithm) ? NULL : mutex_record(mutex);
}

/* What an attempt returns if it does not get the lock. glibc judges a deadline only then. */
static int error_on_giving_up(const struct deadline *deadline) {
  if (!deadline) return EBUSY;
  return deadline_malformed(deadline) && deadline->at.tv_sec >= 0 ? EINVAL : ETIMEDOUT;
}

static enum patience patience_for(struct mutex *mutex, bool trying,
                                  const struct deadline *deadline) {
  if (!deadline) return trying ? TRYING : PATIENT;
  bool hopeless =
      deadline_malformed(deadline) || (is_held(mutex) && host_deadline_passed(deadline));
  return hopeless ? TRYING : UNTIL_DEADLINE;
}

static bool run(struct attempt *attempt, struct mutex *mutex, struct record *record) {
  /* A signal handler would wait for ever for the attempt that it has interrupted to win or lose. */
  if (attempt->waiter.patience != PATIENT && self.inside_mutex == mutex) return false;
  if (attempt->waiter.patience == TRYING && is_held(mutex)) return false;
  struct mutex *interrupted = self.inside_mutex;
  self.inside_mutex = mutex;
  bool entered = lock_enter(dispatch.algorithm, &mutex->latch, record ? &record->state : NULL,
                            &attempt->waiter);
  if (entered) mutex_name_owner(mutex, settings.lock->unsafe);
  self.inside_mutex = interrupted;
  return entered;
}

static void release(struct mutex *mutex) {
  struct record *record = state_record(mutex);
  struct mutex *interrupted = self.inside_mutex;
  self.inside_mutex = mutex;
  lock_release(dispatch.algorithm, &mutex->latch, record ? &record->state : NULL);
  self.inside_mutex = interrupted;
}

static int acquire_again(struct mutex *mutex, struct call call) {
  if (mutex->latch.depth == UINT32_MAX) return EAGAIN;
  mutex->latch.depth++;
  if (settings.counting) {
    struct visit visit;
    visit_begin_alone(&visit, mutex_record(mutex), call);
    visit_count_nested(&visit);
  }
  return 0;
}

int swapped_acquire(struct mutex *mutex, struct call call, bool trying,
                    const struct deadline *deadline) {
  unsigned type = mutex_type(mutex);
  if (checks_owner(type) && relaxed_load(&mutex->latch.owner) == self.tid) {
    if (type == PTHREAD_MUTEX_RECURSIVE) return acquire_again(mutex, call);
    if (!trying) {
      annotate(MUTEX_LOCKING, mutex, type);
      annotate(MUTEX_NOT_LOCKED, mutex, type);
      return EDEADLK;
    }
  }
  struct attempt attempt;
  struct record *record = settings.counting ? mutex_record(mutex) : state_record(mutex);
  waiter_init(&attempt.waiter, self.tid, lock_held_word(dispatch.algorithm, &mutex->latch));
  attempt.waiter.patience = (uint8_t)patience_for(mutex, trying, deadline);
  attempt.waiter.deadline = deadline;
  attempt.waiter.needs_holder = dispatch.algorithm->gives_up_only_to_a_holder;
  if (settings.counting) {
    hold_prepare(&attempt.visit, record, call, false);
    if (attempt.waiter.patience != TRYING) attempt.waiter.on_first_wait = begin_waiting;
  }

  annotate(trying || deadline ? MUTEX_TRYING : MUTEX_LOCKING, mutex, type);
  bool acquired = run(&attempt, mutex, record);
  annotate(acquired ? MUTEX_LOCKED : MUTEX_NOT_LOCKED, mutex, type);

  if (acquired) {
    if (type == PTHREAD_MUTEX_RECURSIVE) mutex->latch.depth = 1;
    return settings.counting ? count_acquisition(&attempt) : 0;
  }
  int error = error_on_giving_up(deadline);
  if (settings.counting && error != EINVAL)
    visit_fail(&attempt.visit, deadline ? VISIT_TIMED_OUT : VISIT_BUSY);
  return error;
}

int swapped_unlock(struct mutex *mutex) {
  unsigned type = mutex_type(mutex);
  bool refused = checks_owner(type) && relaxed_load(&mutex->latch.owner) != self.tid;
  if (!refused && type == PTHREAD_MUTEX_RECURSIVE && --mutex->latch.depth) return 0;
  annotate(MUTEX_UNLOCKING, mutex, type);
  /* As in glibc, any thread may unlock a plain mutex, and unlocking a free one does nothing. */
  if (!refused && is_held(mutex)) {
    if (hold_is_timed(mutex_note(mutex))) hold_end(mutex_record(mutex));
    release(mutex);
  }
  annotate(MUTEX_UNLOCKED, mutex, type);
  return refused ? EPERM : 0;
}

int swapped_destroy(struct mutex *mutex) {
  annotate(MUTEX_DESTROYED, mutex, mutex_type(mutex));
  if (is_held(mutex) || relaxed_load(&mutex->sleepers)) return EBUSY;
  relaxed_store(&mutex->kind, UINT32_MAX); /* glibc refuses it from now on */
  return 0;
}

struct quiet_attempt {
  struct attempt attempt;
  struct visit *visit;
};

static void begin_waiting_for_another(struct waiter *waiter) {
  visit_begin_waiting(((struct quiet_attempt *)waiter)->visit, false);
}

void swapped_lock_quietly(struct mutex *mutex, struct visit *visit) {
  struct quiet_attempt entry;
  waiter_init_patient(&entry.attempt.waiter, self.tid, visit ? begin_waiting_for_another : NULL);
  entry.visit = visit;

  (void)run(&entry.attempt, mutex, state_record(mutex));
}

void swapped_unlock_quietly(struct mutex *mutex) { release(mutex); }
