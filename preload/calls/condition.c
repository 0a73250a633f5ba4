/* pthread_cond_*. glibc's own waits would lock and unlock a swapped mutex behind our back, so under
 * a swapped lock the private condition variables are ours too. */
#include "condition.h"

#include <errno.h>
#include <string.h>

#include "checked_mutex.h"
#include "export.h"
#include "locks/sync/condition.h"
#include "mutex.h"
#include "native_condition.h"
#include "polling.h"
#include "preload/order/sleepers.h"
#include "preload/order/stalls.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/clock.h"
#include "preload/runtime/glibc.h"
#include "preload/shake/shake.h"
#include "preload/stats/observe.h"

/* The library's own condition variable. It fits the 24 bytes that one had before glibc 2.3.2. */
struct cond {
  struct condition condition;
  shared_u32 fork_depth; /* of the process whose threads are in `condition` */
  clockid_t clock;
};
_Static_assert(sizeof(struct cond) == 24 && CLOCK_REALTIME == 0, "zeros must be a condition");

enum { BEING_RESET = UINT32_MAX };

/* glibc marks a shared condition at byte 36, or from 2.41 at byte 28. We write to neither. */
static bool is_glibcs(pthread_cond_t *cond) {
  thread_prepare();
  annotate_ignore(cond, sizeof *cond);
  shared_u32 *words = (shared_u32 *)cond;
  return settings.lock->glibc || relaxed_load(&words[7]) || relaxed_load(&words[9]);
}

/* Returns false if the condition was last used before a fork, since those waiters are gone. */
static bool may_have_waiters(struct cond *cond) {
  thread_prepare();
  annotate_ignore(cond, sizeof *cond);
  return shared_load(&cond->fork_depth) == fork_depth;
}

/* Empties a condition that was last used before a fork, so that this process can wait on it. */
static void adopt(struct cond *cond) {
  while (!may_have_waiters(cond)) {
    uint32_t depth = shared_load(&cond->fork_depth);
    if (depth != BEING_RESET && depth != fork_depth &&
        shared_cas(&cond->fork_depth, depth, BEING_RESET)) {
      memset(&cond->condition, 0, sizeof cond->condition);
      shared_store(&cond->fork_depth, fork_depth);
    } else {
      host_doze();
    }
  }
}

static int private_init(struct cond *cond, const pthread_condattr_t *attributes) {
  thread_prepare();
  annotate_ignore(cond, sizeof *cond);
  *cond = (struct cond){.fork_depth = fork_depth};
  if (attributes) (void)pthread_condattr_getclock(attributes, &cond->clock);
  return 0;
}

static int private_destroy(struct cond *cond) {
  if (may_have_waiters(cond)) condition_drain(&cond->condition);
  stats_beside_forget(cond, KIND_CONDITION);
  annotate_watch(cond, sizeof *cond);
  return 0;
}

static int private_signal(struct cond *cond) {
  if (may_have_waiters(cond)) condition_signal(&cond->condition);
  return 0;
}

static int private_broadcast(struct cond *cond) {
  if (may_have_waiters(cond)) condition_broadcast(&cond->condition);
  return 0;
}

struct sleeper {
  struct call call;
  struct caller caller;
  struct cond *cond;
  struct mutex *mutex;
  struct node *node;
};

/* Ends a wait and takes the mutex again. Returns the result of the wait. The condition may be freed
 * once the sleeper has left it. */
static int wake_up(struct sleeper *sleeper, int end) {
  observe_result(&sleeper->call, end);
  checked_condition_woke(sleeper->cond);
  bool signalled = condition_leave(&sleeper->cond->condition, sleeper->node, end == ECANCELED);
  int error = mutex_call_lock(sleeper->mutex, sleeper->caller, false, NULL);
  if (!error || error == EOWNERDEAD) mutex_add_cond_waiters(sleeper->mutex, -1);
  if (!error) monitor_woke(sleeper->call.counter, stats_if_inside(sleeper->mutex));
  return error ? error : signalled ? 0 : ETIMEDOUT;
}

static void on_cancel(void *sleeper) { (void)wake_up(sleeper, ECANCELED); }

static int await_signal(struct node *node, const struct deadline *deadline) {
  pthread_testcancel();
  uint32_t polls = deadline && host_deadline_passed(deadline) ? 0 : polling_budget();
  bool signalled = node_poll(node, polls);
  polling_learn(polls, signalled);
  enum sleep_end end = SLEEP_WOKEN;
  if (!signalled)
    while ((end = node_await(node, deadline)) == SLEEP_INTERRUPTED) {
    }
  return end == SLEEP_WOKEN ? 0 : ETIMEDOUT;
}

static int await_cancellably(struct sleeper *sleeper, const struct deadline *deadline) {
  int end;
  pthread_cleanup_push(on_cancel, sleeper);
  end = await_signal(sleeper->node, deadline);
  pthread_cleanup_pop(false);
  return end;
}

static int private_wait(struct cond *cond, struct mutex *mutex, struct caller caller,
                        const struct deadline *deadline) {
  if (deadline_malformed(deadline)) return EINVAL;
  adopt(cond);
  struct deadline on_own_clock;
  if (deadline && deadline->clock == ITS_OWN_CLOCK)
    deadline = deadline_in(&on_own_clock, cond->clock, &deadline->at);
  deadline = REAL_DEADLINE(deadline);
  struct sleeper sleeper = {
      {.request.deadline = deadline}, caller, cond, mutex, condition_enter(&cond->condition)};
  annotate_ignore(mutex, sizeof *mutex);
  mutex_add_cond_waiters(mutex, 1);
  int error = mutex_call_unlock(mutex);
  if (error) {
    mutex_add_cond_waiters(mutex, -1);
    (void)condition_leave(&cond->condition, sleeper.node, true);
    return error;
  }
  observe_call(&sleeper.call, subject_beside(cond, KIND_CONDITION, HOME_CHOSEN), caller);
  report_wait(&sleeper.call.request, GOES_TO_SLEEP);
  stall_begin_at((struct subject){cond, .kind = KIND_CONDITION}, caller, deadline);
  return wake_up(&sleeper, await_cancellably(&sleeper, deadline));
}

static bool asks_for_sharing(const pthread_condattr_t *attributes) {
  int shared = PTHREAD_PROCESS_PRIVATE;
  if (attributes) (void)pthread_condattr_getpshared(attributes, &shared);
  return shared != PTHREAD_PROCESS_PRIVATE;
}

int cond_init(pthread_cond_t *cond, const pthread_condattr_t *attributes) {
  thread_prepare();
  if (unlikely(settings.checking))
    sleepers_check_none(MISUSE_INITIALISED_AWAITED, (struct subject){cond, .kind = KIND_CONDITION},
                        0, THIS_CALLER);
  if (settings.lock->glibc || asks_for_sharing(attributes))
    return glibc.pthread_cond_init(cond, attributes);
  annotate_ignore(cond, sizeof *cond);
  memset(cond, 0, sizeof *cond);
  return private_init((struct cond *)cond, attributes);
}

int cond_destroy(pthread_cond_t *cond) {
  bool is_native = is_glibcs(cond);
  if (unlikely(settings.checking))
    sleepers_check_none(MISUSE_DESTROYED_AWAITED, (struct subject){cond, .kind = KIND_CONDITION}, 0,
                        THIS_CALLER);
  int error = is_native ? native_cond_destroy(cond) : private_destroy((struct cond *)cond);
  annotate_watch(cond, sizeof *cond);
  return error;
}

ALWAYS_INLINE void observe_signal(pthread_cond_t *cond, struct caller caller) {
  if (unlikely(settings.shaking) && thread_is_current()) shake(BEFORE_CALL, caller);
  if (unlikely(settings.checking)) sleepers_may_have_left(cond);
  if (settings.counting && !under_valgrind && thread_is_current()) monitor_signalling(cond);
}

int cond_signal(pthread_cond_t *cond) {
  observe_signal(cond, THIS_CALLER);
  return is_glibcs(cond) ? native_cond_wake(cond, glibc.pthread_cond_signal)
                         : private_signal((struct cond *)cond);
}

int cond_broadcast(pthread_cond_t *cond) {
  observe_signal(cond, THIS_CALLER);
  return is_glibcs(cond) ? native_cond_wake(cond, glibc.pthread_cond_broadcast)
                         : private_broadcast((struct cond *)cond);
}

int cond_wait(pthread_cond_t *cond, struct mutex *mutex, struct caller caller,
              const struct deadline *deadline) {
  bool is_native = is_glibcs(cond);
  shake(BEFORE_CALL, caller);
  if (settings.counting && !under_valgrind) monitor_waiting(cond, stats_inside(mutex));
  if (unlikely(settings.checking)) {
    checked_mutex_will_wait(mutex, caller);
    sleepers_enter_condition(cond, mutex, caller);
  }
  int error = is_native ? native_cond_wait(cond, mutex, caller, deadline)
                        : private_wait((struct cond *)cond, mutex, caller, deadline);
  if (unlikely(settings.checking) && (error == EINVAL || error == EPERM))
    sleepers_may_have_left(cond);
  return error;
}

static int untimed_wait(pthread_cond_t *cond, struct mutex *mutex) {
  return cond_wait(cond, mutex, THIS_CALLER, NULL);
}

static int timedwait(pthread_cond_t *cond, struct mutex *mutex, const struct timespec *at) {
  return cond_wait(cond, mutex, THIS_CALLER, DEADLINE(ITS_OWN_CLOCK, at));
}

static int clockwait(pthread_cond_t *cond, struct mutex *mutex, clockid_t clock,
                     const struct timespec *at) {
  return clock_supported(clock) ? cond_wait(cond, mutex, THIS_CALLER, DEADLINE(clock, at)) : EINVAL;
}

EXPORT(pthread_cond_init, GLIBC_2_3_2, cond_init);
EXPORT(pthread_cond_destroy, GLIBC_2_3_2, cond_destroy);
EXPORT(pthread_cond_signal, GLIBC_2_3_2, cond_signal);
EXPORT(pthread_cond_broadcast, GLIBC_2_3_2, cond_broadcast);
EXPORT(pthread_cond_wait, GLIBC_2_3_2, untimed_wait);
EXPORT(pthread_cond_timedwait, GLIBC_2_3_2, timedwait);
EXPORT_MOVED(pthread_cond_clockwait, "GLIBC_2.30", clockwait);

#ifdef __x86_64__
/* The first version, which unversioned references also get. Its conditions are never shared. */

static int old_init(struct cond *cond, const pthread_condattr_t *attributes) {
  return asks_for_sharing(attributes) ? EINVAL : private_init(cond, attributes);
}

static int old_wait(struct cond *cond, struct mutex *mutex) {
  return private_wait(cond, mutex, THIS_CALLER, NULL);
}

static int old_timedwait(struct cond *cond, struct mutex *mutex, const struct timespec *at) {
  return private_wait(cond, mutex, THIS_CALLER, DEADLINE(ITS_OWN_CLOCK, at));
}

EXPORT_OLD(pthread_cond_init, GLIBC_FIRST, old_init);
EXPORT_OLD(pthread_cond_destroy, GLIBC_FIRST, private_destroy);
EXPORT_OLD(pthread_cond_signal, GLIBC_FIRST, private_signal);
EXPORT_OLD(pthread_cond_broadcast, GLIBC_FIRST, private_broadcast);
EXPORT_OLD(pthread_cond_wait, GLIBC_FIRST, old_wait);
EXPORT_OLD(pthread_cond_timedwait, GLIBC_FIRST, old_timedwait);
#endif
