#include "native_condition.h"

#include <errno.h>

#include "condition.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/observe.h"

/* glibc must never see a swapped mutex, so a waiter that holds one waits with this instead. It
 * takes the bridge before it lets go of its own mutex, and wakers take it too: no signal is lost.
 */
static pthread_mutex_t bridge;
static atomic_bool bridge_in_use;

struct sleeper {
  struct call call;
  struct caller caller;
  struct mutex *mutex;
  bool bridged;
};

static int forward(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct deadline *deadline) {
  if (!deadline) return glibc.pthread_cond_wait(cond, mutex);
  if (deadline->clock == ITS_OWN_CLOCK)
    return glibc.pthread_cond_timedwait(cond, mutex, &deadline->at);
  return glibc.pthread_cond_clockwait(cond, mutex, deadline->clock, &deadline->at);
}

static int step_onto_bridge(struct mutex *mutex) {
  bridge_in_use = true;
  (void)glibc.pthread_mutex_lock(&bridge);
  mutex_add_cond_waiters(mutex, 1);
  int error = mutex_call_unlock(mutex);
  if (error) {
    mutex_add_cond_waiters(mutex, -1);
    (void)glibc.pthread_mutex_unlock(&bridge);
  }
  return error;
}

static void wake_up(struct sleeper *sleeper, int result) {
  bool holds_mutex = !result || result == ETIMEDOUT || result == ECANCELED || result == EOWNERDEAD;
  if (sleeper->bridged) (void)glibc.pthread_mutex_unlock(&bridge);
  observe_result(&sleeper->call, result);
  if (sleeper->bridged) {
    (void)mutex_call_lock(sleeper->mutex, sleeper->caller, false, NULL);
    mutex_add_cond_waiters(sleeper->mutex, -1);
  } else if (holds_mutex) {
    mutex_observe_acquired(sleeper->mutex, sleeper->caller);
  }
}

static void on_cancel(void *sleeper) { wake_up(sleeper, ECANCELED); }

int native_cond_wait(pthread_cond_t *cond, struct mutex *mutex, struct caller caller,
                     const struct deadline *deadline) {
  if (settings.untouched) return forward(cond, (pthread_mutex_t *)mutex, deadline);
  if (deadline_malformed(deadline)) return EINVAL;
  struct sleeper sleeper = {{.request.deadline = deadline}, caller, mutex, mutex_is_swapped(mutex)};
  int result = sleeper.bridged ? step_onto_bridge(mutex) : 0;
  if (result) return result;
  if (!sleeper.bridged) mutex_observe_releasing(mutex);
  observe_call(&sleeper.call, subject_beside(cond, KIND_CONDITION, HOME_SHARED), caller);
  sleeper.call.may_outlive_object = true;
  observe_wait_began(&sleeper.call.request, INDEFINITELY);
  pthread_cleanup_push(on_cancel, &sleeper);
  result = forward(cond, sleeper.bridged ? &bridge : (pthread_mutex_t *)mutex, deadline);
  pthread_cleanup_pop(false);
  wake_up(&sleeper, result);
  return result;
}

int native_cond_wake(pthread_cond_t *cond, int (*wake)(pthread_cond_t *)) {
  if (!bridge_in_use) return wake(cond);
  (void)glibc.pthread_mutex_lock(&bridge);
  int error = wake(cond);
  (void)glibc.pthread_mutex_unlock(&bridge);
  return error;
}

int native_cond_destroy(pthread_cond_t *cond) {
  int error = glibc.pthread_cond_destroy(cond);
  if (!error) stats_beside_forget(cond, KIND_CONDITION);
  return error;
}

void native_cond_forget(void) { bridge = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER; }
