/* pthread_rwlock_*: glibc's or a chosen design, counted either way. */
#include "rwlock.h"

#include <errno.h>
#include <string.h>

#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/crowds.h"

ALWAYS_INLINE pthread_rwlock_t *as_glibc(struct rwlock_object *object) {
  return (pthread_rwlock_t *)object;
}
ALWAYS_INLINE bool chose_glibcs(void) {
  return settings.config.value[OPTION_RWLOCK] == RWLOCK_PTHREAD;
}

static bool is_glibcs(struct rwlock_object *object) {
  thread_prepare();
  annotate_ignore(object, sizeof *object);
  return object->shared || chose_glibcs();
}

static void fill_record(struct record *record, void *object) {
  (void)object;
  if (!chose_glibcs()) gate_create(record);
}

static struct record *record_of(struct rwlock_object *object) {
  static const struct record_type shared = {.kind = KIND_RWLOCK, .home = HOME_SHARED},
                                  private = {KIND_RWLOCK, HOME_CHOSEN,
                                             offsetof(struct rwlock_object, binding), fill_record,
                                             gate_destroy};
  return object->shared ? record_beside(object, &shared) : record_bind(object, &private);
}

ALWAYS_INLINE int forward(struct rwlock_object *object, struct rwlock_call call) {
  pthread_rwlock_t *lock = as_glibc(object);
  if (call.trying)
    return (call.writing ? glibc.pthread_rwlock_trywrlock : glibc.pthread_rwlock_tryrdlock)(lock);
  if (!call.deadline)
    return (call.writing ? glibc.pthread_rwlock_wrlock : glibc.pthread_rwlock_rdlock)(lock);
  if (call.deadline->clock == CLOCK_REALTIME)
    return (call.writing ? glibc.pthread_rwlock_timedwrlock
                         : glibc.pthread_rwlock_timedrdlock)(lock, &call.deadline->at);
  return (call.writing ? glibc.pthread_rwlock_clockwrlock : glibc.pthread_rwlock_clockrdlock)(
      lock, call.deadline->clock, &call.deadline->at);
}

static int native_acquire(struct rwlock_object *object, struct rwlock_call call,
                          struct visit *visit) {
  if (!visit || call.trying || relaxed_load(&object->glibcs_writer) == self.tid)
    return forward(object, call);
  int error = forward(object, (struct rwlock_call){call.writing, .trying = true});
  if (error != EBUSY) return error;
  visit_begin_waiting(visit, call.deadline);
  return forward(object, call);
}

static int acquire_generally(struct rwlock_object *object, struct call from,
                             struct rwlock_call call) {
  bool native = is_glibcs(object);
  if (call.deadline &&
      (!clock_supported(call.deadline->clock) || deadline_malformed(call.deadline)))
    return EINVAL;
  if (!settings.counting)
    return native ? forward(object, call)
                  : swapped_rwlock_acquire(object, record_of(object), call, NULL);
  struct visit visit;
  visit_begin(&visit, record_of(object), from);
  visit.reading = !call.writing;
  int error = native ? native_acquire(object, call, &visit)
                     : swapped_rwlock_acquire(object, visit.record, call, &visit);
  if (error)
    visit_fail(&visit, visit_end_for(error));
  else if (call.writing)
    (void)row_count(&visit);
  else
    read_hold_count(&visit);
  return error;
}

static __attribute__((noinline)) void count_read_unopposed(struct record *record,
                                                           struct call call) {
  struct visit visit;
  visit_begin_alone(&visit, record, call);
  visit.reading = true;
  read_hold_count(&visit);
}

ALWAYS_INLINE bool is_usual(struct rwlock_object *object, struct record **record) {
  return thread_is_current() && likely(!object->shared && !under_valgrind) &&
         is_bound(object, &object->binding, KIND_RWLOCK, record);
}

ALWAYS_INLINE int acquire(struct rwlock_object *object, struct call from, struct rwlock_call call) {
  if (settings.forward_rwlocks) return forward(object, call);
  struct record *record;
  if (!is_usual(object, &record)) return acquire_generally(object, from, call);
  if (!settings.counting) return swapped_rwlock_acquire(object, record, call, NULL);
  struct row_entry *row = relaxed_load(&record->row);
  if (unlikely(!chose_glibcs() || row_has_waiters(row) ||
               forward(object, (struct rwlock_call){call.writing, .trying = true})))
    return acquire_generally(object, from, call);
  uint32_t site;
  if (call.writing) {
    if (unlikely(!row_count_quickly(row, from.pc))) (void)row_count_unopposed(record, from);
  } else if (likely(site = crowd_count_quickly(record, from.pc))) {
    (void)read_hold_begin(record, site);
  } else {
    count_read_unopposed(record, from);
  }
  return 0;
}

ALWAYS_INLINE void count_release(struct record *record, bool writing) {
  struct row_entry *row = relaxed_load(&record->row);
  if (!writing) {
    read_hold_end(record);
    return;
  }
  if (unlikely(row_hold_timed(row))) row_end_hold(row);
  if (unlikely(row_has_waiters(row))) row_settle_blame(row); /* before readers take over */
}

static int unlock(struct rwlock_object *object) {
  if (settings.forward_rwlocks) return glibc.pthread_rwlock_unlock(as_glibc(object));
  struct record *record = NULL;
  bool usual = is_usual(object, &record),
       native = likely(usual) ? chose_glibcs() : is_glibcs(object);
  if (unlikely(!usual) && (settings.counting || !native)) record = record_of(object);
  if (settings.counting)
    count_release(record, relaxed_load(native ? &object->glibcs_writer : &object->holders.writer));
  if (native) return glibc.pthread_rwlock_unlock(as_glibc(object));
  swapped_rwlock_release(object, record);
  return 0;
}

static int rdlock(struct rwlock_object *object) {
  return acquire(object, THIS_CALL, (struct rwlock_call){0});
}
static int wrlock(struct rwlock_object *object) {
  return acquire(object, THIS_CALL, (struct rwlock_call){.writing = true});
}
static int tryrdlock(struct rwlock_object *object) {
  return acquire(object, THIS_CALL, (struct rwlock_call){.trying = true});
}
static int trywrlock(struct rwlock_object *object) {
  return acquire(object, THIS_CALL, (struct rwlock_call){true, true, NULL});
}

static int timedrdlock(struct rwlock_object *object, const struct timespec *at) {
  return acquire_generally(object, THIS_CALL,
                           (struct rwlock_call){.deadline = DEADLINE(CLOCK_REALTIME, at)});
}

static int timedwrlock(struct rwlock_object *object, const struct timespec *at) {
  return acquire_generally(object, THIS_CALL,
                           (struct rwlock_call){true, false, DEADLINE(CLOCK_REALTIME, at)});
}

static int clockrdlock(struct rwlock_object *object, clockid_t clock, const struct timespec *at) {
  return acquire_generally(object, THIS_CALL,
                           (struct rwlock_call){.deadline = DEADLINE(clock, at)});
}

static int clockwrlock(struct rwlock_object *object, clockid_t clock, const struct timespec *at) {
  return acquire_generally(object, THIS_CALL,
                           (struct rwlock_call){true, false, DEADLINE(clock, at)});
}

static int init(struct rwlock_object *object, const pthread_rwlockattr_t *attributes) {
  thread_prepare();
  int shared = PTHREAD_PROCESS_PRIVATE;
  if (attributes) (void)pthread_rwlockattr_getpshared(attributes, &shared);
  if (shared || chose_glibcs()) return glibc.pthread_rwlock_init(as_glibc(object), attributes);
  annotate_ignore(object, sizeof *object);
  memset(object, 0, sizeof(pthread_rwlock_t));
  return 0;
}

static int destroy(struct rwlock_object *object) {
  int error = 0;
  struct record *record;
  if (is_glibcs(object))
    error = glibc.pthread_rwlock_destroy(as_glibc(object));
  else if (is_bound(object, &object->binding, KIND_RWLOCK, &record)) /* or valgrind never saw it */
    annotate(RWLOCK_DESTROYED, object, 0);
  if (!object->shared)
    record_unbind(&object->binding);
  else if (settings.counting)
    record_drop(object);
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
