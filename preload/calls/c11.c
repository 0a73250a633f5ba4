/* C11's mtx_* and cnd_*. glibc's versions reach its mutex without passing through our symbols. */
#include <errno.h>
#include <threads.h>

#include "condition.h"
#include "export.h"
#include "mutex.h"

static int status_of(int error) {
  switch (error) {
  case 0: return thrd_success;
  case EBUSY: return thrd_busy;
  case ETIMEDOUT: return thrd_timedout;
  case ENOMEM: return thrd_nomem;
  default: return thrd_error;
  }
}

static int c11_mutex_init(pthread_mutex_t *mutex, int type) {
  bool recursive = type == (mtx_plain | mtx_recursive) || type == (mtx_timed | mtx_recursive);
  pthread_mutexattr_t attributes;
  (void)pthread_mutexattr_init(&attributes);
  (void)pthread_mutexattr_settype(&attributes,
                                  recursive ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL);
  return status_of(mutex_call_init(mutex, &attributes));
}

static void c11_mutex_destroy(struct mutex *mutex) { (void)mutex_call_destroy(mutex); }
static int c11_lock(struct mutex *mutex) {
  return status_of(mutex_call_lock(mutex, THIS_CALLER, false, NULL));
}
static int c11_trylock(struct mutex *mutex) {
  return status_of(mutex_call_lock(mutex, THIS_CALLER, true, NULL));
}
static int c11_unlock(struct mutex *mutex) { return status_of(mutex_call_unlock(mutex)); }

static int c11_timedlock(struct mutex *mutex, const struct timespec *at) {
  return status_of(mutex_call_lock(mutex, THIS_CALLER, false, DEADLINE(CLOCK_REALTIME, at)));
}

static int c11_cond_init(pthread_cond_t *cond) { return status_of(cond_init(cond, NULL)); }
static void c11_cond_destroy(pthread_cond_t *cond) { (void)cond_destroy(cond); }
static int c11_signal(pthread_cond_t *cond) { return status_of(cond_signal(cond)); }
static int c11_broadcast(pthread_cond_t *cond) { return status_of(cond_broadcast(cond)); }

static int c11_wait(pthread_cond_t *cond, struct mutex *mutex) {
  return status_of(cond_wait(cond, mutex, THIS_CALLER, NULL));
}

static int c11_timedwait(pthread_cond_t *cond, struct mutex *mutex, const struct timespec *at) {
  return status_of(cond_wait(cond, mutex, THIS_CALLER, DEADLINE(ITS_OWN_CLOCK, at)));
}

EXPORT_MOVED(mtx_init, "GLIBC_2.28", c11_mutex_init);
EXPORT_MOVED(mtx_destroy, "GLIBC_2.28", c11_mutex_destroy);
EXPORT_MOVED(mtx_lock, "GLIBC_2.28", c11_lock);
EXPORT_MOVED(mtx_trylock, "GLIBC_2.28", c11_trylock);
EXPORT_MOVED(mtx_timedlock, "GLIBC_2.28", c11_timedlock);
EXPORT_MOVED(mtx_unlock, "GLIBC_2.28", c11_unlock);
EXPORT_MOVED(cnd_init, "GLIBC_2.28", c11_cond_init);
EXPORT_MOVED(cnd_destroy, "GLIBC_2.28", c11_cond_destroy);
EXPORT_MOVED(cnd_signal, "GLIBC_2.28", c11_signal);
EXPORT_MOVED(cnd_broadcast, "GLIBC_2.28", c11_broadcast);
EXPORT_MOVED(cnd_wait, "GLIBC_2.28", c11_wait);
EXPORT_MOVED(cnd_timedwait, "GLIBC_2.28", c11_timedwait);
