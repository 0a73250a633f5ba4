/* pthread_rwlock_*: glibc's or a chosen design, counted either way. */
#include "rwlock.h"

#include <errno.h>
#include <string.h>

#include "export.h"
#include "preload/order/misuse.h"
#include "preload/order/order.h"
#include "preload/order/stalls.h"
#include "preload/runtime/clock.h"
#include "preload/runtime/glibc.h"
#include "preload/shake/shake.h"
#include "preload/stats/observe.h"

ALWAYS_INLINE pthread_rwlock_t *as_glibc(struct rwlock_object *object) {
  return (pthread_rwlock_t *)object;
}
ALWAYS_INLINE bool chose_glibcs(void) {
  return settings.config.value[OPTION_RWLOCK] == RWLOCK_PTHREAD;
}

ALWAYS_INLINE bool is_glibcs(struct rwlock_object *object) {
  thread_prepare();
  annotate_ignore(object, sizeof *object);
  return chose_glibcs() || object->shared;
}

ALWAYS_INLINE struct subject subject_of(struct rwlock_object *object, bool native, bool writing) {
  struct subject subject = {object, &object->stats, .kind = KIND_RWLOCK};
  if (unlikely(object->shared)) subject = subject_beside(object, KIND_RWLOCK, HOME_SHARED);
  subject.owner = native ? &object->glibcs_writer : &object->holders.writer;
  subject.mode = writing ? 0 : FOR_READING;
  return subject;
}

ALWAYS_INLINE int forward(struct rwlock_object *object, bool writing, bool trying,
                          const struct deadline *deadline) {
  pthread_rwlock_t *lock = as_glibc(object);
  if (trying)
    return (writing ? glibc.pthread_rwlock_trywrlock : glibc.pthread_rwlock_tryrdlock)(lock);
  if (!deadline) return (writing ? glibc.pthread_rwlock_wrlock : glibc.pthread_rwlock_rdlock)(lock);
  if (deadline->clock == CLOCK_REALTIME)
    return (writing ? glibc.pthread_rwlock_timedwrlock
                    : glibc.pthread_rwlock_timedrdlock)(lock, &deadline->at);
  return (writing ? glibc.pthread_rwlock_clockwrlock
                  : glibc.pthread_rwlock_clockrdlock)(lock, deadline->clock, &deadline->at);
}

/* glibc does not say when it waits, so a try finds out first. */
ALWAYS_INLINE int native_acquire(struct rwlock_object *object, bool writing,
                                 struct request *request) {
  if (request->on_wait && !request->trying &&
      relaxed_load(&object->glibcs_writer) != self.owner_id) {
    int error = forward(object, writing, true, NULL);
    if (likely(error != EBUSY)) return error;
    report_wait(request, GOES_TO_SLEEP);
  }
  return forward(object, writing, request->trying, request->deadline);
}

static unsigned order_flags(struct rwlock_object *object, bool native, bool writing,
                            const struct request *request) {
  bool yields =
      native ? as_glibc(object)->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP
             : settings.config.value[OPTION_RWLOCK] != RWLOCK_READERS;
  return (writing ? 0U : LINK_READS) | (yields ? LINK_YIELDS : 0U) |
         (request->trying     ? LINK_TRIES
          : request->deadline ? 0U
                              : LINK_BLOCKS);
}

static __attribute__((noinline)) int acquire_checked(struct rwlock_object *object,
                                                     struct caller caller, bool writing,
                                                     struct request *request) {
  bool native = is_glibcs(object);
  struct subject subject = subject_of(object, native, writing);
  if (object->shared) subject.stats = order_place_beside(object, KIND_RWLOCK);
  struct lock_use lock;
  order_ask(&lock, subject, order_flags(object, native, writing, request), caller);
  int error = native ? forward(object, writing, true, NULL) : EBUSY;
  if (error == EBUSY) {
    if (native) misuse_note_wanted(&lock);
    if (!request->trying) stall_begin(subject, lock.stack, request->deadline);
    error = native ? forward(object, writing, request->trying, request->deadline)
                   : swapped_rwlock_acquire(object, writing, request);
    stall_end();
  }
  order_answer(&lock, !error);
  return error;
}

static __attribute__((noinline)) int acquire_in_full(struct rwlock_object *object,
                                                     struct caller caller, bool writing,
                                                     bool trying, const struct deadline *deadline) {
  bool native = is_glibcs(object);
  if (deadline && (!clock_supported(deadline->clock) || deadline_malformed(deadline)))
    return EINVAL;
  shake(BEFORE_CALL, caller);
  struct call call;
  call.request = (struct request){native ? deadline : REAL_DEADLINE(deadline), .trying = trying};
  if (unlikely(settings.checking)) return acquire_checked(object, caller, writing, &call.request);
  observe_call(&call, subject_of(object, native, writing), caller);
  int error = native ? native_acquire(object, writing, &call.request)
                     : swapped_rwlock_acquire(object, writing, &call.request);
  observe_result(&call, error);
  shake(AFTER_TAKING, caller);
  return error;
}

ALWAYS_INLINE bool is_only_counted(struct rwlock_object *object) {
  return likely(settings.counts_glibcs_rwlocks) && thread_is_current() && likely(!object->shared);
}

/* The first step is glibc's try. A recognised call that gets the lock by it needs nothing more. */
ALWAYS_INLINE int acquire_observed(struct rwlock_object *object, struct caller caller, bool writing,
                                   bool trying) {
  struct recognised known;
  if (!is_only_counted(object) ||
      !recognise_at_a_glance(&object->stats, caller, writing ? 0 : FOR_READING, &known) ||
      unlikely(forward(object, writing, true, NULL)))
    return acquire_in_full(object, caller, writing, trying, NULL);
  return writing ? hold_begin(&object->stats, known)
                 : read_begin_recognised(&object->stats, known.counter);
}

/* These two are not inlined, so that a call which is only forwarded need not save registers. */
static __attribute__((noinline)) int write_observed(struct rwlock_object *object,
                                                    struct caller caller, bool trying) {
  return acquire_observed(object, caller, true, trying);
}
static __attribute__((noinline)) int read_observed(struct rwlock_object *object,
                                                   struct caller caller, bool trying) {
  return acquire_observed(object, caller, false, trying);
}

ALWAYS_INLINE int acquire(struct rwlock_object *object, struct caller caller, bool writing,
                          bool trying) {
  return settings.forward_rwlocks
             ? forward(object, writing, trying, NULL)
             : (writing ? write_observed : read_observed)(object, caller, trying);
}

ALWAYS_INLINE int release(struct rwlock_object *object, bool native) {
  return native ? glibc.pthread_rwlock_unlock(as_glibc(object)) : swapped_rwlock_release(object);
}

static __attribute__((noinline)) int unlock_in_full(struct rwlock_object *object) {
  bool native = is_glibcs(object);
  if (unlikely(settings.checking) && likely(held_release(object))) return release(object, native);
  struct subject subject = subject_of(object, native, true);
  if (unlikely(settings.checking)) {
    held_note_foreign_unlock(object);
    misuse_unlocked(subject, true, relaxed_load(subject.owner), THIS_CALLER);
  }
  struct release ending;
  ending.stats = NULL;
  if (settings.counting && relaxed_load(subject.owner))
    observe_releasing(&ending, subject.stats, true);
  else if (settings.counting)
    observe_releasing_read(&ending, subject.stats);
  int error = release(object, native);
  observe_released(&ending);
  shake(AFTER_CALL, THIS_CALLER);
  return error;
}

static int unlock(struct rwlock_object *object) {
  bool is_quiet = settings.forward_rwlocks ||
                  (is_only_counted(object) &&
                   (relaxed_load(&object->glibcs_writer) ? hold_ends_quietly(&object->stats)
                                                         : read_end_if_quiet(&object->stats)));
  return likely(is_quiet) ? glibc.pthread_rwlock_unlock(as_glibc(object)) : unlock_in_full(object);
}

static int rdlock(struct rwlock_object *object) {
  return acquire(object, THIS_CALLER, false, false);
}
static int wrlock(struct rwlock_object *object) {
  return acquire(object, THIS_CALLER, true, false);
}
static int tryrdlock(struct rwlock_object *object) {
  return acquire(object, THIS_CALLER, false, true);
}
static int trywrlock(struct rwlock_object *object) {
  return acquire(object, THIS_CALLER, true, true);
}
static int timedrdlock(struct rwlock_object *object, const struct timespec *at) {
  return acquire_in_full(object, THIS_CALLER, false, false, DEADLINE(CLOCK_REALTIME, at));
}
static int timedwrlock(struct rwlock_object *object, const struct timespec *at) {
  return acquire_in_full(object, THIS_CALLER, true, false, DEADLINE(CLOCK_REALTIME, at));
}
static int clockrdlock(struct rwlock_object *object, clockid_t clock, const struct timespec *at) {
  return acquire_in_full(object, THIS_CALLER, false, false, DEADLINE(clock, at));
}
static int clockwrlock(struct rwlock_object *object, clockid_t clock, const struct timespec *at) {
  return acquire_in_full(object, THIS_CALLER, true, false, DEADLINE(clock, at));
}

static int init(struct rwlock_object *object, const pthread_rwlockattr_t *attributes) {
  thread_prepare();
  if (unlikely(settings.checking)) {
    misuse_check_unheld(MISUSE_INITIALISED_HELD, (struct subject){object, .kind = KIND_RWLOCK}, 0,
                        THIS_CALLER);
    stats_beside_forget(object, KIND_RWLOCK);
  }
  int shared = PTHREAD_PROCESS_PRIVATE;
  if (attributes) (void)pthread_rwlockattr_getpshared(attributes, &shared);
  if (shared || chose_glibcs()) return glibc.pthread_rwlock_init(as_glibc(object), attributes);
  annotate_ignore(object, sizeof *object);
  memset(object, 0, sizeof(pthread_rwlock_t));
  return 0;
}

static int destroy(struct rwlock_object *object) {
  int error = 0;
  bool native = is_glibcs(object);
  if (unlikely(settings.checking)) {
    struct subject subject = subject_of(object, native, true);
    misuse_check_unheld(MISUSE_DESTROYED_HELD, subject, relaxed_load(subject.owner), THIS_CALLER);
    order_destroy(subject, THIS_CALLER);
  }
  if (native)
    error = glibc.pthread_rwlock_destroy(as_glibc(object));
  else if (relaxed_load(&object->record)) /* or valgrind never saw it */
    annotate(RWLOCK_DESTROYED, object, 0);
  if (object->shared) stats_beside_forget(object, KIND_RWLOCK);
  annotate_watch(object, sizeof *object);
  return error;
}

EXPORT_MOVED(pthread_rwlock_init, GLIBC_FIRST, init);
EXPORT_MOVED(pthread_rwlock_destroy, GLIBC_FIRST, destroy);
EXPORT_MOVED(pthread_rwlock_unlock, GLIBC_FIRST, unlock);
EXPORT_MOVED(pthread_rwlock_rdlock, GLIBC_FIRST, rdlock);
EXPORT_MOVED(pthread_rwlock_wrlock, GLIBC_FIRST, wrlock);
EXPORT_MOVED(pthread_rwlock_tryrdlock, GLIBC_FIRST, tryrdlock);
EXPORT_MOVED(pthread_rwlock_trywrlock, GLIBC_FIRST, trywrlock);
EXPORT_MOVED(pthread_rwlock_timedrdlock, GLIBC_FIRST, timedrdlock);
EXPORT_MOVED(pthread_rwlock_timedwrlock, GLIBC_FIRST, timedwrlock);
EXPORT_MOVED(pthread_rwlock_clockrdlock, "GLIBC_2.30", clockrdlock);
EXPORT_MOVED(pthread_rwlock_clockwrlock, "GLIBC_2.30", clockwrlock);
EXPORT_OLD(__pthread_rwlock_init, GLIBC_FIRST, init);
EXPORT_OLD(__pthread_rwlock_destroy, GLIBC_FIRST, destroy);
EXPORT_OLD(__pthread_rwlock_unlock, GLIBC_FIRST, unlock);
EXPORT_OLD(__pthread_rwlock_rdlock, GLIBC_FIRST, rdlock);
EXPORT_OLD(__pthread_rwlock_wrlock, GLIBC_FIRST, wrlock);
EXPORT_OLD(__pthread_rwlock_tryrdlock, GLIBC_FIRST, tryrdlock);
EXPORT_OLD(__pthread_rwlock_trywrlock, GLIBC_FIRST, trywrlock);
