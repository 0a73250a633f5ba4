#include "native.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>

#include "preload/runtime/annotate.h"
#include "preload/runtime/sandbox.h"

static pthread_mutex_t *as_glibc(struct mutex *mutex) { return (pthread_mutex_t *)mutex; }

enum { BRIEF_STAGE_NS = 20000 };

/* Whether a timed wait can stand in for the start of an untimed one, with nobody the wiser. */
static bool may_wait_briefly(struct mutex *mutex) {
  const long futex_call[6] = {(long)mutex, FUTEX_WAIT_BITSET_PRIVATE, 2, (long)mutex,
                              0,           FUTEX_BITSET_MATCH_ANY};
  return glibc.has_own_clocklock && !under_valgrind && !mutex_stays_with_glibc(mutex) &&
         sandbox_allows(SYS_futex, futex_call);
}

/* glibc does not say when a wait grows long. If somebody must know, a time limit finds out. */
static int lock_in_two_stages(struct mutex *mutex, struct request *request) {
  if (request_will_wait(request, BRIEFLY)) {
    uint64_t end = host_now() + BRIEF_STAGE_NS;
    struct timespec limit = {(time_t)(end / NS_PER_SECOND), (long)(end % NS_PER_SECOND)};
    int error = glibc.pthread_mutex_clocklock(as_glibc(mutex), CLOCK_MONOTONIC, &limit);
    if (error != ETIMEDOUT) return error;
    request_will_wait(request, INDEFINITELY);
  }
  return glibc.pthread_mutex_lock(as_glibc(mutex));
}

/* glibc does not say when it waits, so a look and a trylock find out first. Its trylock leaves an
 * unrecoverable robust mutex locked, so that kind is only looked at. */
static __attribute__((noinline)) int lock_as_requested(struct mutex *mutex,
                                                       struct request *request) {
  if (request->on_wait && !(mutex_checks_owner(mutex) && mutex_is_mine(mutex))) {
    unsigned kind = relaxed_load(&mutex->kind);
    bool held = relaxed_load(&mutex->latch.held); /* or it has a priority ceiling */
    if ((!held || kind & PRIORITY_BITS) && !(kind & ROBUST_BIT)) {
      int error = glibc.pthread_mutex_trylock(as_glibc(mutex));
      if (!(held = error == EBUSY)) return error;
    }
    if (held && !request->deadline && may_wait_briefly(mutex))
      return lock_in_two_stages(mutex, request);
    if (held) request_will_wait(request, INDEFINITELY);
  }
  const struct deadline *deadline = request->deadline;
  if (!deadline) return glibc.pthread_mutex_lock(as_glibc(mutex));
  if (deadline->clock == CLOCK_REALTIME)
    return glibc.pthread_mutex_timedlock(as_glibc(mutex), &deadline->at);
  return glibc.pthread_mutex_clocklock(as_glibc(mutex), deadline->clock, &deadline->at);
}

int native_lock(struct mutex *mutex, struct request *request) {
  if (likely(!request)) return glibc.pthread_mutex_lock(as_glibc(mutex));
  return request->trying ? glibc.pthread_mutex_trylock(as_glibc(mutex))
                         : lock_as_requested(mutex, request);
}

/* The two types differ only in how they wait, so the change is safe at any time. */
int native_lock_adaptively(struct mutex *mutex, struct request *request) {
  if (unlikely(!(relaxed_load(&mutex->kind) & (GLIBC_ONLY_BITS | TYPE_BITS))))
    relaxed_store(&mutex->kind, PTHREAD_MUTEX_ADAPTIVE_NP);
  return request ? native_lock(mutex, request) : glibc.pthread_mutex_lock(as_glibc(mutex));
}

int native_unlock(struct mutex *mutex) { return glibc.pthread_mutex_unlock(as_glibc(mutex)); }
int native_destroy(struct mutex *mutex) { return glibc.pthread_mutex_destroy(as_glibc(mutex)); }
