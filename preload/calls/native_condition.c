#include "native_condition.h"

#include <errno.h>

#include "checked_mutex.h"
#include "condition.h"
#include "preload/order/stalls.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/memory.h"
#include "preload/stats/observe.h"
#include "preload/stats/side_table.h"

/* glibc must never see a swapped mutex, and would hide a wait for its own from the statistics. So a
 * waiter gives glibc a bridge instead: a mutex that it takes before it lets go of its own. A waker
 * waits until the bridge is free, and by then glibc knows of the waiter, so no signal is lost.
 *
 * Woken waiters cross the bridge after their condition may have been destroyed. So a bridge stays a
 * mutex for ever, and at worst they cross one that serves another condition by then. */
struct bridge {
  void *used_by_pool;
  pthread_mutex_t mutex;
};

/* This one serves where there is no memory for another. */
static pthread_mutex_t spare_bridge;

/* A signal handler must not wait for a bridge that its own thread may hold. */
static THREAD_LOCAL volatile bool may_hold_bridge;

/* Waiters on one condition hold the same mutex here, so they cannot race. */
static pthread_mutex_t *bridge_for(const pthread_cond_t *cond) {
  struct bridge *_Atomic *place = side_get(cond, SIDE_BRIDGE);
  if (place && !shared_load(place))
    shared_store(place, pool_try(BRIDGE_POOL, sizeof(struct bridge)));
  return place && shared_load(place) ? &shared_load(place)->mutex : &spare_bridge;
}

static void await_free(pthread_mutex_t *bridge) {
  if (likely(!shared_load(&((struct mutex *)bridge)->latch.held)) || may_hold_bridge) return;
  may_hold_bridge = true;
  (void)glibc.pthread_mutex_lock(bridge);
  (void)glibc.pthread_mutex_unlock(bridge);
  may_hold_bridge = false;
}

/* Under valgrind only a swapped mutex gets a bridge, because a race detector would take one for the
 * program's own synchronisation. */
static bool needs_bridge(struct mutex *mutex) {
  return mutex_is_swapped(mutex) ||
         (settings.observed && !under_valgrind && !mutex_stays_with_glibc(mutex));
}

/* Returns which word of a condition marks it as shared. That moved in glibc 2.41, so this makes a
 * shared one to see. */
static unsigned find_word_of_shared_mark(void) {
  pthread_condattr_t attributes;
  pthread_cond_t shared;
  unsigned word = 0;
  (void)pthread_condattr_init(&attributes);
  (void)pthread_condattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
  (void)glibc.pthread_cond_init(&shared, &attributes);
  while (word + 1 < sizeof shared / sizeof(uint32_t) && !((uint32_t *)&shared)[word]) word++;
  (void)glibc.pthread_cond_destroy(&shared);
  return word;
}

static enum object_home home_of(pthread_cond_t *cond) {
  static shared_u32 word;
  annotate_ignore(&word, sizeof word);
  if (unlikely(!relaxed_load(&word))) relaxed_store(&word, find_word_of_shared_mark());
  return relaxed_load((shared_u32 *)cond + relaxed_load(&word)) & 1 ? HOME_SHARED : HOME_CHOSEN;
}

struct sleeper {
  struct call call;
  struct caller caller;
  pthread_cond_t *cond;
  struct mutex *mutex;
  pthread_mutex_t *bridge; /* NULL if glibc has the mutex itself */
};

static int forward(pthread_cond_t *cond, pthread_mutex_t *mutex, const struct deadline *deadline) {
  if (!deadline) return glibc.pthread_cond_wait(cond, mutex);
  if (deadline->clock == ITS_OWN_CLOCK)
    return glibc.pthread_cond_timedwait(cond, mutex, &deadline->at);
  return glibc.pthread_cond_clockwait(cond, mutex, deadline->clock, &deadline->at);
}

static void step_off_bridge(pthread_mutex_t *bridge) {
  (void)glibc.pthread_mutex_unlock(bridge);
  may_hold_bridge = false;
}

static int step_onto_bridge(pthread_mutex_t *bridge, struct mutex *mutex) {
  may_hold_bridge = true;
  (void)glibc.pthread_mutex_lock(bridge);
  mutex_add_cond_waiters(mutex, 1);
  int error = mutex_call_unlock(mutex);
  if (error) {
    mutex_add_cond_waiters(mutex, -1);
    step_off_bridge(bridge);
  }
  return error;
}

static void wake_up(struct sleeper *sleeper, int result) {
  bool holds_mutex = !result || result == ETIMEDOUT || result == ECANCELED || result == EOWNERDEAD;
  if (sleeper->bridge) step_off_bridge(sleeper->bridge);
  observe_result(&sleeper->call, result);
  checked_condition_woke(sleeper->cond);
  if (sleeper->bridge) {
    (void)mutex_call_lock(sleeper->mutex, sleeper->caller, false, NULL);
    mutex_add_cond_waiters(sleeper->mutex, -1);
  } else if (holds_mutex) {
    mutex_observe_acquired(sleeper->mutex, sleeper->caller);
  }
  if (holds_mutex) monitor_woke(sleeper->call.counter, stats_if_inside(sleeper->mutex));
}

static void on_cancel(void *sleeper) { wake_up(sleeper, ECANCELED); }

int native_cond_wait(pthread_cond_t *cond, struct mutex *mutex, struct caller caller,
                     const struct deadline *deadline) {
  if (settings.untouched) return forward(cond, (pthread_mutex_t *)mutex, deadline);
  if (deadline_malformed(deadline)) return EINVAL;
  struct sleeper sleeper = {{.request.deadline = deadline},
                            caller,
                            cond,
                            mutex,
                            needs_bridge(mutex) ? bridge_for(cond) : NULL};
  int result = sleeper.bridge ? step_onto_bridge(sleeper.bridge, mutex) : 0;
  if (result) return result;
  if (!sleeper.bridge) mutex_observe_released(mutex);
  struct subject subject = subject_beside(cond, KIND_CONDITION, home_of(cond));
  observe_call(&sleeper.call, subject, caller);
  stall_begin_at(subject, caller, deadline);
  sleeper.call.may_outlive_object = true;
  report_wait(&sleeper.call.request, GOES_TO_SLEEP);
  pthread_cleanup_push(on_cancel, &sleeper);
  result = forward(cond, sleeper.bridge ? sleeper.bridge : (pthread_mutex_t *)mutex, deadline);
  pthread_cleanup_pop(false);
  wake_up(&sleeper, result);
  return result;
}

int native_cond_wake(pthread_cond_t *cond, int (*wake)(pthread_cond_t *)) {
  if (settings.untouched) return wake(cond);
  annotate_mute();
  struct bridge *_Atomic *place = side_find(cond, SIDE_BRIDGE);
  annotate_unmute();
  struct bridge *bridge = place ? shared_load(place) : NULL;
  if (bridge) await_free(&bridge->mutex);
  await_free(&spare_bridge);
  return wake(cond);
}

int native_cond_destroy(pthread_cond_t *cond) {
  int error = glibc.pthread_cond_destroy(cond);
  if (error || settings.untouched) return error;
  stats_beside_forget(cond, KIND_CONDITION);
  struct bridge *_Atomic *place = side_find(cond, SIDE_BRIDGE);
  if (place && shared_load(place)) pool_give(BRIDGE_POOL, shared_load(place));
  side_remove(place);
  return 0;
}

void native_cond_forget(void) { spare_bridge = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER; }
