#include "native_condition.h"

#include <errno.h>

#include "condition.h"
#include "preload/mutex/native.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/settings.h"

/* glibc must never see a swapped mutex, so a waiter that holds one waits with this instead. It
 * takes the bridge before it lets go of its own mutex, and wakers take it too: no signal is lost.
 */
static pthread_mutex_t bridge;
static atomic_bool bridge_in_use;

struct sleeper {
  struct mutex *mutex;
  bool bridged;
  struct visit visit;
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
  mutex_add_sleepers(mutex, 1);
  int error = mutex_unlock(mutex);
  if (error) {
    mutex_add_sleepers(mutex, -1);
    (void)glibc.pthread_mutex_unlock(&bridge);
  }
  return error;
}

static void wake_up(struct sleeper *sleeper, int result) {
  bool holds_mutex = !result || result == ETIMEDOUT || result == ECANCELED || result == EOWNERDEAD;
  if (sleeper->bridged) (void)glibc.pthread_mutex_unlock(&bridge);
  if (settings.counting) {
    if (!result) visit_count(&sleeper->visit);
    if (result) visit_fail(&sleeper->visit, visit_end_for(result));
  }
  if (sleeper->bridged) {
    (void)mutex_lock(sleeper->mutex, sleeper->visit.call);
    mutex_add_sleepers(sleeper->mutex, -1);
  } else if (holds_mutex) {
    native_count_reacquisition(sleeper->mutex, sleeper->visit.call);
  }
}

static void on_cancel(void *sleeper) { wake_up(sleeper, ECANCELED); }

int native_cond_wait(pthread_cond_t *cond, struct mutex *mutex, struct call call,
                     const struct deadline *deadline) {
  static const struct record_type type = {.kind = KIND_CONDITION, .home = HOME_SHARED};
  if (settings.untouched) return forward(cond, (pthread_mutex_t *)mutex, deadline);
  if (deadline_malformed(deadline)) return EINVAL;
  struct sleeper sleeper = {.mutex = mutex, .bridged = !mutex_is_glibcs(mutex), .visit.call = call};
  int result = sleeper.bridged ? step_onto_bridge(mutex) : 0;
  if (result) return result;
  if (!sleeper.bridged) native_count_release(mutex);
  if (settings.counting) {
    visit_begin_alone(&sleeper.visit, record_beside(cond, &type), call);
    sleeper.visit.may_outlive_object = true;
    visit_begin_waiting(&sleeper.visit, deadline);
  }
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
  if (!error && settings.counting) record_drop(cond);
  return error;
}

void native_cond_forget(void) { bridge = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER; }
