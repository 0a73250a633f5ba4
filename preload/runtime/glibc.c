#include "glibc.h"

#include <errno.h>

#include "loader.h"
#include "request.h"

/* The debug build does without what is newer than 2.28, so that the tests cover both ways. */
#ifdef SWAPLOCK_DEBUG
enum { USES_NEWER_CALLS = false };
#else
enum { USES_NEWER_CALLS = true };
#endif

extern char __libc_single_threaded __attribute__((weak)); // NOLINT

struct glibc glibc;

static const struct timespec *on_clock(clockid_t wanted, clockid_t clock, const struct timespec *at,
                                       struct timespec *result) {
  if (!at || wanted == clock) return at;
  struct timespec from = {0}, to = {0};
  (void)glibc.clock_gettime(clock, &from);
  (void)glibc.clock_gettime(wanted, &to);
  *result = time_shifted(*at, from, to);
  return result;
}
#define ON_CLOCK(wanted) on_clock(wanted, clock, at, &(struct timespec){0})

static int old_pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                       const struct timespec *at) {
  return glibc.pthread_mutex_timedlock(mutex, ON_CLOCK(CLOCK_REALTIME));
}

static int old_pthread_cond_clockwait(pthread_cond_t *cond, pthread_mutex_t *mutex, clockid_t clock,
                                      const struct timespec *at) {
  enum { MONOTONIC_BIT = 2 };
  if (!clock_supported(clock)) return EINVAL;
  clockid_t own = cond->__data.__wrefs & MONOTONIC_BIT ? CLOCK_MONOTONIC : CLOCK_REALTIME;
  return glibc.pthread_cond_timedwait(cond, mutex, ON_CLOCK(own));
}

static int old_pthread_rwlock_clockrdlock(pthread_rwlock_t *lock, clockid_t clock,
                                          const struct timespec *at) {
  if (!clock_supported(clock)) return EINVAL;
  return glibc.pthread_rwlock_timedrdlock(lock, ON_CLOCK(CLOCK_REALTIME));
}

static int old_pthread_rwlock_clockwrlock(pthread_rwlock_t *lock, clockid_t clock,
                                          const struct timespec *at) {
  if (!clock_supported(clock)) return EINVAL;
  return glibc.pthread_rwlock_timedwrlock(lock, ON_CLOCK(CLOCK_REALTIME));
}

static int old_sem_clockwait(sem_t *semaphore, clockid_t clock, const struct timespec *at) {
  if (clock_supported(clock)) return glibc.sem_timedwait(semaphore, ON_CLOCK(CLOCK_REALTIME));
  errno = EINVAL;
  return -1;
}

static const char *const *old_error_texts;

static const char *old_error_text(int error) {
  return old_error_texts && error > 0 && error <= EHWPOISON ? old_error_texts[error] : NULL;
}

static void *or_else(void *found, void *stand_in) { return found ? found : stand_in; }

/* Threads that race here store the same values. */
void glibc_look_up(void) {
#define NEXT(name) glibc.name = loader_next_definition(#name);
#define OWN(name) glibc.name = loader_glibc_definition(#name);
#define NEWER(name) \
  glibc.name = or_else(USES_NEWER_CALLS ? loader_next_definition(#name) : NULL, old_##name);
  GLIBC_CALLS(NEXT)
  GLIBC_HELPERS(OWN)
  NEWER(pthread_mutex_clocklock)
  NEWER(pthread_cond_clockwait)
  NEWER(pthread_rwlock_clockrdlock)
  NEWER(pthread_rwlock_clockwrlock)
  NEWER(sem_clockwait)
  glibc.find_object = USES_NEWER_CALLS ? loader_glibc_definition("_dl_find_object") : NULL;
  old_error_texts = loader_glibc_definition("sys_errlist");
  glibc.error_text = or_else(loader_glibc_definition("strerrordesc_np"), old_error_text);
  glibc.single_threaded = or_else(USES_NEWER_CALLS ? &__libc_single_threaded : NULL, "");
  glibc.clock_is_fake =
      loader_next_definition("clock_gettime") != glibc.clock_gettime &&
      glibc.pthread_cond_timedwait != loader_glibc_definition("pthread_cond_timedwait");
#define IS_OWN(name) (glibc.name == loader_glibc_definition(#name))
  glibc.mutex_calls_are_own = IS_OWN(pthread_mutex_lock) && IS_OWN(pthread_mutex_trylock) &&
                              IS_OWN(pthread_mutex_timedlock) && IS_OWN(pthread_mutex_unlock) &&
                              !glibc.clock_is_fake;
  glibc.resolved = true;
}
