/* Chooses the lock at start-up, and has the parts of the slow path that all algorithms share (see
 * swapped.h). */
#include <errno.h>

#include "native.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/invariant.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/spinning.h"
#include "swapped.h"

#define LOCK(id, ...) extern const struct mutex_paths id##_paths;
#define GLIBC_LOCK(...)
#include "locks/registry.def"
#undef LOCK
#undef GLIBC_LOCK

static const struct mutex_paths *const paths[] = {
#define LOCK(id, ...) &id##_paths,
#define GLIBC_LOCK(...) &(const struct mutex_paths){native_lock, native_unlock, NULL},
#include "locks/registry.def"
};

struct chosen_lock chosen;
THREAD_LOCAL struct mutex *volatile mutex_in_progress;

void mutex_choose(void) {
  chosen.slow = *paths[settings.config.value[OPTION_LOCK]];
  if (settings.lock->adaptive) chosen.slow.lock = native_lock_adaptively;
  if (under_valgrind) return; /* the inline steps would not tell valgrind */
  if (chosen.slow.algorithm) chosen.first_step = chosen.slow.algorithm->first_step;
  if (!chosen.slow.algorithm && settings.observed && native_word_is_usable()) {
    chosen.first_step = AS_IN_GLIBC;
    chosen.slow.unlock = native_unlock_on_word;
  }
}

/* Creates the algorithm's state. A mutex that has an owner already was held across a fork or a
 * move, so its new state starts out held. */
static bool fill_record(struct record *record, void *object) {
  struct mutex *mutex = object;
  const struct lock_algorithm *algorithm = chosen.slow.algorithm;
  relaxed_store(&record->state, lock_create_state(algorithm));
  if (!relaxed_load(&record->state)) return false;
  uint32_t owner = shared_load(&mutex->latch.owner);
  if (owner) {
    struct waiter unopposed;
    waiter_init_patient(&unopposed, owner, NULL);
    (void)lock_enter(algorithm, &mutex->latch, &record->state, &unopposed);
  }
  return true;
}

static void empty_record(struct record *record) {
  lock_destroy_state(chosen.slow.algorithm, relaxed_load(&record->state));
}

const struct record_type mutex_record_type = {fill_record, empty_record, .is_optional = true};

/* Nothing wakes these waiters, so they look again after each doze. */
bool mutex_enter_without_state(struct mutex *mutex, struct waiter *waiter) {
  while (shared_load(&mutex->latch.owner) || !shared_cas(&mutex->latch.owner, 0, self.owner_id)) {
    enum pace pace = waiter_pace(waiter);
    if (pace == PACE_GIVE_UP) return false;
    if (pace == PACE_SLEEP) lock_doze(waiter);
  }
  return true;
}

static shared_u32 *held_word(struct mutex *mutex) {
  return lock_held_word(chosen.slow.algorithm, &mutex->latch);
}

static void report_step(struct waiter *waiter, bool will_sleep) {
  struct request *request = ((struct attempt *)waiter)->request;
  request->on_wait(request, will_sleep ? GOES_TO_SLEEP : IS_AWAKE);
}

void attempt_will_wait(struct waiter *waiter) {
  const struct request *request = ((struct attempt *)waiter)->request;
  if (waiter->patience == TRYING) return;
  spinning_reconsider();
  if (!request || !request->on_wait) return;
  waiter->progress.on_step = report_step;
  report_step(waiter, false);
}

bool attempt_limit(struct attempt *attempt, struct mutex *mutex) {
  struct waiter *waiter = &attempt->waiter;
  const struct deadline *deadline = attempt->request->deadline;
  bool held = shared_load(&mutex->latch.owner); /* between owners, the algorithm decides */
  bool hopeless =
      !deadline || deadline_malformed(deadline) || (held && host_deadline_passed(deadline));
  waiter->patience = hopeless ? TRYING : UNTIL_DEADLINE;
  waiter->deadline = deadline;
  waiter->holder = held_word(mutex);
  waiter->needs_holder = chosen.slow.algorithm->gives_up_only_to_a_holder;
  waiter->current_state = NULL;
  /* A signal handler would wait for ever for the attempt that it has interrupted to win or lose. */
  return !(hopeless && held) && mutex_in_progress != mutex;
}

/* glibc judges a deadline only once it cannot have the lock. */
int attempt_error(const struct request *request) {
  INVARIANT(request && (request->trying || request->deadline));
  if (request->trying) return EBUSY;
  return deadline_malformed(request->deadline) && request->deadline->at.tv_sec >= 0 ? EINVAL
                                                                                    : ETIMEDOUT;
}

int mutex_lock_again(struct mutex *mutex, struct request *request) {
  if (mutex_type(mutex) == PTHREAD_MUTEX_ERRORCHECK)
    return request && request->trying ? EBUSY : EDEADLK;
  if (mutex->latch.depth == UINT32_MAX) return EAGAIN;
  mutex->latch.depth++;
  return 0;
}

void mutex_found_two_holders(void) {
  output_fatal("two holders: mutual exclusion failed, because a thread stalled for longer than "
               "the delay of this unsafe lock (SWAPLOCK_DELAY_US). Stopping the program.");
}

int mutex_destroy(struct mutex *mutex) {
  if (!mutex_is_swapped(mutex)) return native_destroy(mutex);
  if (shared_load(&mutex->latch.owner) || relaxed_load(&mutex->cond_waiters)) return EBUSY;
  ((pthread_mutex_t *)mutex)->__data.__kind = -1; /* glibc refuses it from now on */
  relaxed_store(&mutex->record, 0);
  return 0;
}

void mutex_add_cond_waiters(struct mutex *mutex, int change) {
  if (mutex_is_swapped(mutex))
    (void)shared_add(&mutex->cond_waiters, (uint16_t)change);
  else
    ((pthread_mutex_t *)mutex)->__data.__nusers += (unsigned)change;
}
