/* pthread_mutex_* */
#include "mutex.h"

#include <errno.h>

#include "export.h"
#include "preload/runtime/glibc.h"

/* glibc's initial state is ours too: zeros, and the attributes in `kind`. */
int mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes) {
  thread_prepare();
  return glibc.pthread_mutex_init(mutex, attributes);
}

__attribute__((aligned(64))) static int lock(struct mutex *mutex) {
  if (likely(direct_lock(mutex))) return 0;
  if (direct_lock_again(mutex, THIS_CALL)) return direct_check_note(mutex);
  return relaxed_load(&dispatch.lock)(mutex, THIS_CALL);
}

__attribute__((aligned(64))) static int unlock(struct mutex *mutex) {
  return mutex_unlock_quickly(mutex);
}

static int trylock(struct mutex *mutex) {
  return direct_lock(mutex) ? 0 : mutex_acquire(mutex, THIS_CALL, true, NULL);
}

static int timedlock(struct mutex *mutex, const struct timespec *at) {
  return mutex_acquire(mutex, THIS_CALL, false, DEADLINE(CLOCK_REALTIME, at));
}

static int clocklock(struct mutex *mutex, clockid_t clock, const struct timespec *at) {
  return clock_supported(clock) ? mutex_acquire(mutex, THIS_CALL, false, DEADLINE(clock, at))
                                : EINVAL;
}

static int destroy(struct mutex *mutex) { return mutex_destroy(mutex); }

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

EXPORT(pthread_mutex_init, GLIBC_FIRST, mutex_init);
EXPORT(pthread_mutex_destroy, GLIBC_FIRST, destroy);
EXPORT(pthread_mutex_lock, GLIBC_FIRST, lock);
EXPORT(pthread_mutex_unlock, GLIBC_FIRST, unlock);
EXPORT_MOVED(pthread_mutex_trylock, GLIBC_FIRST, trylock);
EXPORT_MOVED(pthread_mutex_timedlock, GLIBC_FIRST, timedlock);
EXPORT_MOVED(pthread_mutex_clocklock, "GLIBC_2.30", clocklock);
EXPORT_MOVED(pthread_mutex_consistent, GLIBC_2_12, consistent);
EXPORT_MOVED(pthread_mutex_getprioceiling, GLIBC_2_4, getprioceiling);
EXPORT_MOVED(pthread_mutex_setprioceiling, GLIBC_2_4, setprioceiling);
EXPORT_OLD(pthread_mutex_consistent_np, GLIBC_2_4, consistent);
EXPORT_OLD(__pthread_mutex_init, GLIBC_FIRST, mutex_init);
EXPORT_OLD(__pthread_mutex_destroy, GLIBC_FIRST, destroy);
EXPORT_OLD(__pthread_mutex_lock, GLIBC_FIRST, lock);
EXPORT_OLD(__pthread_mutex_trylock, GLIBC_FIRST, trylock);
EXPORT_OLD(__pthread_mutex_unlock, GLIBC_FIRST, unlock);
