#include "native.h"

#include <errno.h>

#include "preload/runtime/glibc.h"
#include "preload/runtime/settings.h"

static pthread_mutex_t *as_glibc(struct mutex *mutex) { return (pthread_mutex_t *)mutex; }

/* Other processes may see such a mutex, so its record is kept beside it. */
static struct record *record_of(struct mutex *mutex) {
  static const struct record_type shared = {.kind = KIND_MUTEX, .home = HOME_SHARED},
                                  robust = {.kind = KIND_MUTEX, .home = HOME_ROBUST},
                                  priority = {.kind = KIND_MUTEX, .home = HOME_PRIORITY};
  uint32_t kind = relaxed_load(&mutex->kind);
  if (!(kind & GLIBC_ONLY_BITS)) return mutex_record(mutex);
  return record_beside(mutex, kind & ROBUST_BIT      ? &robust
                              : kind & PRIORITY_BITS ? &priority
                                                     : &shared);
}

static bool is_counted(struct mutex *mutex) {
  return settings.counting && relaxed_load(&mutex->kind) != UINT32_MAX; /* not destroyed */
}

/* The two types differ only in how they wait, so the change is safe at any time. */
ALWAYS_INLINE void make_adaptive(struct mutex *mutex) {
  uint32_t kind = relaxed_load(&mutex->kind);
  if (unlikely(!(kind & (GLIBC_ONLY_BITS | TYPE_BITS))))
    relaxed_store(&mutex->kind, PTHREAD_MUTEX_ADAPTIVE_NP);
}

static int forward(struct mutex *mutex, bool trying, const struct deadline *deadline) {
  if (trying) return glibc.pthread_mutex_trylock(as_glibc(mutex));
  if (!deadline) return glibc.pthread_mutex_lock(as_glibc(mutex));
  if (deadline->clock == CLOCK_REALTIME)
    return glibc.pthread_mutex_timedlock(as_glibc(mutex), &deadline->at);
  return glibc.pthread_mutex_clocklock(as_glibc(mutex), deadline->clock, &deadline->at);
}

static int acquire_or_wait(struct mutex *mutex, struct visit *visit,
                           const struct deadline *deadline) {
  unsigned type = mutex_type(mutex);
  bool returns_at_once = relaxed_load(&mutex->latch.owner) == self.tid &&
                         (type == PTHREAD_MUTEX_RECURSIVE || type == PTHREAD_MUTEX_ERRORCHECK);
  if (returns_at_once) return forward(mutex, false, deadline);
  /* glibc's trylock leaves an unrecoverable robust mutex locked, so that kind is only looked at. */
  if (relaxed_load(&mutex->kind) & ROBUST_BIT) {
    if (!relaxed_load(&mutex->latch.held)) return forward(mutex, false, deadline);
  } else {
    int error = forward(mutex, true, NULL);
    if (error != EBUSY) return error;
  }
  visit_begin_waiting(visit, deadline);
  return forward(mutex, false, deadline);
}

static bool is_nested(struct mutex *mutex) {
  return mutex_type(mutex) == PTHREAD_MUTEX_RECURSIVE && mutex->latch.depth > 1;
}

int native_acquire(struct mutex *mutex, struct call call, bool trying,
                   const struct deadline *deadline) {
  if (settings.lock->adaptive) make_adaptive(mutex);
  if (!is_counted(mutex)) return forward(mutex, trying, deadline);
  struct visit visit;
  hold_prepare(&visit, record_of(mutex), call, false);
  int error = trying ? forward(mutex, true, NULL) : acquire_or_wait(mutex, &visit, deadline);
  if (error && error != EOWNERDEAD)
    visit_fail(&visit, visit_end_for(error));
  else if (is_nested(mutex))
    visit_count_nested(&visit);
  else
    hold_count(&visit);
  return error;
}

void native_count_release(struct mutex *mutex) {
  if (!is_counted(mutex)) return;
  bool releases =
      mutex_is_plain(mutex) || (relaxed_load(&mutex->latch.owner) == self.tid && !is_nested(mutex));
  if (releases) hold_end(record_of(mutex));
}

void native_count_reacquisition(struct mutex *mutex, struct call call) {
  if (!is_counted(mutex)) return;
  struct visit visit;
  visit_begin_alone(&visit, record_of(mutex), call);
  hold_count(&visit);
}

int native_unlock(struct mutex *mutex) {
  native_count_release(mutex);
  return glibc.pthread_mutex_unlock(as_glibc(mutex));
}

int native_destroy(struct mutex *mutex) {
  bool has_record_beside = is_counted(mutex) && mutex_stays_with_glibc(mutex);
  int error = glibc.pthread_mutex_destroy(as_glibc(mutex));
  if (!error && has_record_beside) record_drop(mutex);
  return error;
}

int native_lock_counted(struct mutex *mutex, struct call call) {
  struct record *record;
  if (!thread_is_current() || !mutex_is_plain(mutex) ||
      !is_bound(mutex, &mutex->binding, KIND_MUTEX, &record))
    return mutex_lock(mutex, call);
  struct tally *tally = hold_quick_tally(record, call);
  if (unlikely(!tally) || unlikely(glibc.pthread_mutex_trylock(as_glibc(mutex))))
    return mutex_lock(mutex, call);
  return hold_count_quickly(record, mutex_note(mutex), tally);
}

int native_unlock_counted(struct mutex *mutex) {
  if (unlikely(!mutex_is_plain(mutex)) || unlikely(hold_is_timed(mutex_note(mutex))))
    return mutex_unlock(mutex);
  return glibc.pthread_mutex_unlock(as_glibc(mutex));
}

int native_lock_adaptively(struct mutex *mutex, struct call call) {
  (void)call;
  make_adaptive(mutex);
  return glibc.pthread_mutex_lock(as_glibc(mutex));
}
