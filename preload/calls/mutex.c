/* pthread_mutex_*: tell the observers, take the lock, tell them again. */
#include "mutex.h"

#include <errno.h>

#include "checked_mutex.h"
#include "export.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/clock.h"
#include "preload/shake/shake.h"
#include "preload/stats/observe.h"

#define OWN_CACHE_LINE static __attribute__((noinline, aligned(64)))

ALWAYS_INLINE struct subject subject_inside(struct mutex *mutex) {
  return (struct subject){mutex, stats_inside(mutex), &mutex->latch.owner, .kind = KIND_MUTEX};
}

/* Other processes may see a mutex that stays with glibc, so its statistics are kept beside it. */
ALWAYS_INLINE struct subject subject_of(struct mutex *mutex) {
  struct subject subject = subject_inside(mutex);
  if (likely(!mutex_stays_with_glibc(mutex))) return subject;
  subject.stats = stats_beside(mutex, KIND_MUTEX);
  subject.home = mutex_home(mutex);
  return subject;
}

/* Returns whether to annotate a call. Valgrind sees glibc's calls for itself, and wants to hear of
 * a recursive mutex only once. */
ALWAYS_INLINE bool tells_valgrind(struct mutex *mutex, bool nested) {
  return unlikely(under_valgrind) && mutex_is_swapped(mutex) && !nested;
}

ALWAYS_INLINE void prepare(struct mutex *mutex) {
  thread_prepare();
  annotate_ignore(mutex, sizeof *mutex);
}

ALWAYS_INLINE int lock_and_count(struct mutex *mutex, struct caller caller, bool trying,
                                 const struct deadline *deadline) {
  if (unlikely(mutex_is_destroyed(mutex))) return EINVAL;
  struct call call;
  call.request.trying = trying;
  call.request.deadline = mutex_is_swapped(mutex) ? REAL_DEADLINE(deadline) : deadline;
  observe_call(&call, subject_of(mutex), caller);
  bool nested = mutex_my_depth(mutex), annotating = tells_valgrind(mutex, nested);
  if (annotating)
    annotate(trying || deadline ? MUTEX_TRYING : MUTEX_LOCKING, mutex, mutex_type(mutex));
  int error = mutex_lock(mutex, &call.request);
  if (annotating) annotate(error ? MUTEX_NOT_LOCKED : MUTEX_LOCKED, mutex, mutex_type(mutex));
  call.is_nested = nested;
  observe_result(&call, error);
  return error;
}

/* The general path, which any call can take. The paths below leave out what a call that the cache
 * recognises cannot need. */
static __attribute__((noinline)) int lock_in_full(struct mutex *mutex, struct caller caller,
                                                  bool trying, const struct deadline *deadline) {
  prepare(mutex);
  shake(BEFORE_CALL, caller);
  int error = unlikely(settings.checking) ? checked_mutex_lock(mutex, caller, trying, deadline)
                                          : lock_and_count(mutex, caller, trying, deadline);
  shake(AFTER_TAKING, caller);
  return error;
}

static __attribute__((noinline)) int lock_on_slow_path(struct mutex *mutex, struct recognised known,
                                                       bool trying) {
  struct call call;
  call.request.trying = trying;
  call.request.deadline = NULL;
  observe_call_at(&call, subject_inside(mutex), known.counter);
  call.is_nested = mutex_my_depth(mutex);
  int error = chosen.slow.lock(mutex, &call.request);
  if (!error && !call.waiting_since && !call.is_nested && !call.request.seatless)
    return hold_begin(stats_inside(mutex), known);
  observe_result(&call, error);
  return error;
}

/* A call whose first step succeeds needs no `struct call`. */
ALWAYS_INLINE int lock_recognised(struct mutex *mutex, struct caller caller, bool trying,
                                  struct recognised known) {
  if (likely(mutex_take_if_free(mutex, trying))) return hold_begin(stats_inside(mutex), known);
  return unlikely(mutex_stays_with_glibc(mutex)) ? lock_in_full(mutex, caller, trying, NULL)
                                                 : lock_on_slow_path(mutex, known, trying);
}

/* This is a separate function so that the usual call need not save registers for the walk. */
static __attribute__((noinline)) int lock_after_walk(struct mutex *mutex, struct caller caller,
                                                     bool trying) {
  struct recognised known = recognise_by_walk(stats_inside(mutex), caller, 0);
  return known.counter ? lock_recognised(mutex, caller, trying, known)
                       : lock_in_full(mutex, caller, trying, NULL);
}

ALWAYS_INLINE int lock_or_try_counted(struct mutex *mutex, struct caller caller, bool trying) {
  struct recognised known;
  if (!thread_is_current()) return lock_in_full(mutex, caller, trying, NULL);
  return recognise_at_a_glance(stats_inside(mutex), caller, 0, &known)
             ? lock_recognised(mutex, caller, trying, known)
             : lock_after_walk(mutex, caller, trying);
}

OWN_CACHE_LINE int lock_counted(struct mutex *mutex, struct caller caller) {
  return lock_or_try_counted(mutex, caller, false);
}

OWN_CACHE_LINE int try_counted(struct mutex *mutex, struct caller caller) {
  return lock_or_try_counted(mutex, caller, true);
}

ALWAYS_INLINE bool unlock_releases(struct mutex *mutex) {
  return !mutex_is_destroyed(mutex) &&
         (!mutex_checks_owner(mutex) || (mutex_is_mine(mutex) && mutex_my_depth(mutex) <= 1));
}

ALWAYS_INLINE void observe_unlocking(struct release *release, struct mutex *mutex) {
  release->stats = NULL;
  if (settings.counting && unlock_releases(mutex))
    observe_releasing(release, subject_of(mutex).stats, mutex_sleeps_unseen(mutex));
}

void mutex_observe_released(struct mutex *mutex) {
  struct release release;
  if (unlikely(settings.checking) && unlock_releases(mutex)) (void)held_release(mutex);
  observe_unlocking(&release, mutex);
  observe_released(&release);
}

static __attribute__((noinline)) int unlock_in_full(struct mutex *mutex) {
  prepare(mutex);
  if (unlikely(settings.checking)) return checked_mutex_unlock(mutex, THIS_CALLER);
  unsigned type = mutex_type(mutex);
  bool annotating = tells_valgrind(mutex, mutex_my_depth(mutex) > 1);
  if (annotating) annotate(MUTEX_UNLOCKING, mutex, type);
  struct release release;
  observe_unlocking(&release, mutex);
  int error = mutex_unlock(mutex);
  if (annotating) annotate(MUTEX_UNLOCKED, mutex, type);
  observe_released(&release);
  return error;
}

/* Whether the statistics inside the mutex are all that could want to hear of a call. */
ALWAYS_INLINE bool is_only_counted(struct mutex *mutex) {
  return thread_is_current() && likely(settings.only_counting && !mutex_stays_with_glibc(mutex));
}

/* Unlocks a mutex whose hold may have something to record. On a saturated lock most notices are
 * only microseconds old, and the lock must open without delay. */
static __attribute__((noinline)) int unlock_noticed(struct mutex *mutex) {
  bool is_brief = is_only_counted(mutex) && unlock_releases(mutex) && !mutex_sleeps_unseen(mutex) &&
                  hold_end_if_brief(stats_inside(mutex));
  return is_brief ? mutex_unlock(mutex) : unlock_in_full(mutex);
}

OWN_CACHE_LINE int unlock_counted(struct mutex *mutex) {
  if (unlikely(!hold_ends_quietly(stats_inside(mutex)))) return unlock_noticed(mutex);
  if (likely(mutex_last_step(mutex, chosen.first_step))) return 0;
  return is_only_counted(mutex) ? chosen.slow.unlock(mutex) : unlock_in_full(mutex);
}

OWN_CACHE_LINE int lock_checked(struct mutex *mutex, struct caller caller) {
  return thread_is_current() && likely(mutex_is_plain(mutex))
             ? checked_mutex_lock_plain(mutex, caller)
             : lock_in_full(mutex, caller, false, NULL);
}

OWN_CACHE_LINE int unlock_checked(struct mutex *mutex) {
  return thread_is_current() && mutex_is_plain(mutex) && held_release_last(mutex)
             ? mutex_unlock(mutex)
             : unlock_in_full(mutex);
}

static int lock_shaken(struct mutex *mutex, struct caller caller) {
  return lock_in_full(mutex, caller, false, NULL);
}

static int try_shaken(struct mutex *mutex, struct caller caller) {
  return lock_in_full(mutex, caller, true, NULL);
}

static int unlock_shaken(struct mutex *mutex) {
  int error = unlock_in_full(mutex);
  shake(AFTER_CALL, THIS_CALLER);
  return error;
}

/* The paths that observed calls take. Before start-up no thread is current, so each leads to the
 * general path. */
static struct observed_calls {
  int (*lock)(struct mutex *mutex, struct caller caller);
  int (*trylock)(struct mutex *mutex, struct caller caller);
  int (*unlock)(struct mutex *mutex);
} observed = {lock_counted, try_counted, unlock_counted};

void mutex_calls_start(void) {
  if (settings.shaking)
    observed = (struct observed_calls){lock_shaken, try_shaken, unlock_shaken};
  else if (settings.checking && !under_valgrind)
    observed = (struct observed_calls){lock_checked, try_counted, unlock_checked};
}

ALWAYS_INLINE int lock_or_try(struct mutex *mutex, struct caller caller, bool trying) {
  static struct request only_try = {.trying = true};
  if (thread_is_unobserved()) return mutex_lock(mutex, trying ? &only_try : NULL);
  return (trying ? observed.trylock : observed.lock)(mutex, caller);
}

__attribute__((aligned(64))) int mutex_call_unlock(struct mutex *mutex) {
  return thread_is_unobserved() ? mutex_unlock(mutex) : observed.unlock(mutex);
}

void mutex_observe_acquired(struct mutex *mutex, struct caller caller) {
  if (settings.checking) checked_mutex_retaken(mutex, caller);
  struct call call;
  observe_call(&call, subject_of(mutex), caller);
  observe_result(&call, 0);
}

int mutex_call_lock(struct mutex *mutex, struct caller caller, bool trying,
                    const struct deadline *deadline) {
  return deadline ? lock_in_full(mutex, caller, false, deadline)
                  : lock_or_try(mutex, caller, trying);
}

/* glibc's initial state is ours too: zeros, and the attributes in `kind`. */
int mutex_call_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes) {
  thread_prepare();
  if (unlikely(settings.checking))
    checked_mutex_ending((struct mutex *)mutex, MISUSE_INITIALISED_HELD, THIS_CALLER);
  return glibc.pthread_mutex_init(mutex, attributes);
}

int mutex_call_destroy(struct mutex *mutex) {
  prepare(mutex);
  if (unlikely(settings.checking)) checked_mutex_ending(mutex, MISUSE_DESTROYED_HELD, THIS_CALLER);
  bool is_private = !mutex_stays_with_glibc(mutex);
  if (is_private && !relaxed_load(&mutex->latch.owner))
    annotate(MUTEX_DESTROYING, mutex, mutex_type(mutex));
  if (mutex_is_swapped(mutex)) annotate(MUTEX_DESTROYED, mutex, mutex_type(mutex));
  int error = mutex_destroy(mutex);
  if (error) return error;
  if (!is_private) stats_beside_forget(mutex, KIND_MUTEX);
  annotate_watch(mutex, sizeof *mutex);
  return 0;
}

__attribute__((aligned(64))) static int lock(struct mutex *mutex) {
  return lock_or_try(mutex, THIS_CALLER, false);
}

static int trylock(struct mutex *mutex) { return lock_or_try(mutex, THIS_CALLER, true); }

static int timedlock(struct mutex *mutex, const struct timespec *at) {
  return mutex_call_lock(mutex, THIS_CALLER, false, DEADLINE(CLOCK_REALTIME, at));
}

static int clocklock(struct mutex *mutex, clockid_t clock, const struct timespec *at) {
  return clock_supported(clock) ? mutex_call_lock(mutex, THIS_CALLER, false, DEADLINE(clock, at))
                                : EINVAL;
}

/* These three concern only mutexes that stay with glibc, which refuses the rest by their `kind`. */

static int consistent(pthread_mutex_t *mutex) {
  thread_prepare();
  return glibc.pthread_mutex_consistent(mutex);
}

static int getprioceiling(const pthread_mutex_t *mutex, int *ceiling) {
  thread_prepare();
  return glibc.pthread_mutex_getprioceiling(mutex, ceiling);
}

static int setprioceiling(pthread_mutex_t *mutex, int ceiling, int *old_ceiling) {
  thread_prepare();
  return glibc.pthread_mutex_setprioceiling(mutex, ceiling, old_ceiling);
}

EXPORT(pthread_mutex_init, GLIBC_FIRST, mutex_call_init);
EXPORT(pthread_mutex_destroy, GLIBC_FIRST, mutex_call_destroy);
EXPORT(pthread_mutex_lock, GLIBC_FIRST, lock);
EXPORT(pthread_mutex_unlock, GLIBC_FIRST, mutex_call_unlock);
EXPORT_MOVED(pthread_mutex_trylock, GLIBC_FIRST, trylock);
EXPORT_MOVED(pthread_mutex_timedlock, GLIBC_FIRST, timedlock);
EXPORT_MOVED(pthread_mutex_clocklock, "GLIBC_2.30", clocklock);
EXPORT_MOVED(pthread_mutex_consistent, GLIBC_2_12, consistent);
EXPORT_MOVED(pthread_mutex_getprioceiling, GLIBC_2_4, getprioceiling);
EXPORT_MOVED(pthread_mutex_setprioceiling, GLIBC_2_4, setprioceiling);
EXPORT_OLD(pthread_mutex_consistent_np, GLIBC_2_4, consistent);
EXPORT_OLD(__pthread_mutex_init, GLIBC_FIRST, mutex_call_init);
EXPORT_OLD(__pthread_mutex_destroy, GLIBC_FIRST, mutex_call_destroy);
EXPORT_OLD(__pthread_mutex_lock, GLIBC_FIRST, lock);
EXPORT_OLD(__pthread_mutex_trylock, GLIBC_FIRST, trylock);
EXPORT_OLD(__pthread_mutex_unlock, GLIBC_FIRST, mutex_call_unlock);
