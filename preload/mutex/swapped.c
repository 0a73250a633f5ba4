#include "swapped.h"

#include <errno.h>

#include "dispatch.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/output.h"
#include "preload/runtime/settings.h"

void attempt_begin_waiting(struct waiter *waiter) {
  visit_begin_waiting(&((struct attempt *)waiter)->visit, waiter->deadline);
}

void attempt_found_two_holders(void) {
  output_fatal("two holders: mutual exclusion failed, because a thread stalled for longer than "
               "the delay of this unsafe lock (SWAPLOCK_DELAY_US). Stopping the program.");
}

int attempt_count(struct attempt *attempt, struct mutex *mutex) {
  attempt->visit.seatless = attempt->waiter.seatless;
  if (row_count(&attempt->visit)) relaxed_store(&mutex->hold_timed, true);
  return 0;
}

int attempt_count_unopposed(struct mutex *mutex, struct record *record, struct call call) {
  struct visit visit;
  visit_begin_alone(&visit, record, call);
  if (row_count(&visit)) relaxed_store(&mutex->hold_timed, true);
  return 0;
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
  return attempt_run(attempt, dispatch.algorithm, settings.lock->unsafe, mutex, record);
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
    if (!trying) return EDEADLK;
  }
  struct attempt attempt;
  struct record *record = settings.counting ? mutex_record(mutex) : state_record(mutex);
  attempt_init(&attempt, dispatch.algorithm, mutex);
  attempt.waiter.patience = (uint8_t)patience_for(mutex, trying, deadline);
  attempt.waiter.deadline = deadline;
  if (settings.counting) {
    visit_begin(&attempt.visit, record, call);
    if (attempt.waiter.patience != TRYING) attempt.waiter.on_first_wait = attempt_begin_waiting;
  }

  annotate(trying || deadline ? MUTEX_TRYING : MUTEX_LOCKING, mutex, type);
  bool acquired = run(&attempt, mutex, record);
  annotate(acquired ? MUTEX_LOCKED : MUTEX_NOT_LOCKED, mutex, type);

  if (acquired) {
    if (type == PTHREAD_MUTEX_RECURSIVE) mutex->latch.depth = 1;
    return settings.counting ? attempt_count(&attempt, mutex) : 0;
  }
  int error = error_on_giving_up(deadline);
  if (settings.counting && error != EINVAL)
    visit_fail(&attempt.visit, deadline ? VISIT_TIMED_OUT : VISIT_BUSY);
  return error;
}

static void release(struct mutex *mutex) {
  if (relaxed_load(&mutex->hold_timed)) {
    relaxed_store(&mutex->hold_timed, false);
    row_end_hold(relaxed_load(&mutex_record(mutex)->row));
  }
  attempt_release(dispatch.algorithm, mutex, state_record(mutex));
}

int swapped_unlock(struct mutex *mutex) {
  unsigned type = mutex_type(mutex);
  bool refused = checks_owner(type) && relaxed_load(&mutex->latch.owner) != self.tid;
  if (!refused && type == PTHREAD_MUTEX_RECURSIVE && --mutex->latch.depth) return 0;
  annotate(MUTEX_UNLOCKING, mutex, type);
  /* As in glibc, any thread may unlock a plain mutex, and unlocking a free one does nothing. */
  if (!refused && is_held(mutex)) release(mutex);
  annotate(MUTEX_UNLOCKED, mutex, type);
  return refused ? EPERM : 0;
}

int swapped_destroy(struct mutex *mutex) {
  if (is_held(mutex) || relaxed_load(&mutex->sleepers)) return EBUSY;
  annotate(MUTEX_DESTROYED, mutex, mutex_type(mutex));
  relaxed_store(&mutex->kind, UINT32_MAX); /* glibc refuses it from now on */
  return 0;
}

struct gate_attempt {
  struct attempt attempt;
  struct visit *visit;
};

static void gate_begin_waiting(struct waiter *waiter) {
  visit_begin_waiting(((struct gate_attempt *)waiter)->visit, false);
}

void gate_lock(struct mutex *gate, struct visit *visit) {
  struct gate_attempt entry;
  attempt_init(&entry.attempt, dispatch.algorithm, gate);
  entry.visit = visit;
  if (visit) entry.attempt.waiter.on_first_wait = gate_begin_waiting;
  (void)run(&entry.attempt, gate, state_record(gate));
}

void gate_unlock(struct mutex *gate) {
  attempt_release(dispatch.algorithm, gate, state_record(gate));
}
