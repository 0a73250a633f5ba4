/* pthread_rwlock_*: glibc's or a chosen design, counted either way. */
#include "rwlock.h"

#include <errno.h>
#include <string.h>

#include "export.h"
#include "preload/runtime/glibc.h"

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
                                  private = {KIND_RWLOCK,
                                             HOME_CHOSEN,
                                             offsetof(struct rwlock_object, binding),
                                             fill_record,
                                             gate_destroy,
                                             offsetof(struct rwlock_object, holder_mark)};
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
  hold_prepare(&visit, record_of(object), from, !call.writing);
  int error = native ? native_acquire(object, call, &visit)
                     : swapped_rwlock_acquire(object, visit.record, call, &visit);
  if (error)
    visit_fail(&visit, visit_end_for(error));
  else if (call.writing)
    hold_count(&visit);
  else
    read_hold_count(&visit);
  return error;
}

ALWAYS_INLINE bool is_usual(struct rwlock_object *object, struct record **record) {
  return thread_is_current() && likely(!object->shared) && likely(!under_valgrind) &&
         is_bound(object, &object->binding, KIND_RWLOCK, record);
}

ALWAYS_INLINE struct holder_note note_in(struct rwlock_object *object) {
  return (struct holder_note){&object->binding.holder_site, &object->holder_mark};
}

static __attribute__((noinline)) int acquire_counted(struct rwlock_object *object, struct call from,
                                                     struct record *record, bool writing,
                                                     bool trying) {
  struct tally *tally = hold_quick_tally(record, from);
  if (unlikely(!tally) || unlikely(forward(object, (struct rwlock_call){writing, true, NULL})))
    return acquire_generally(object, from, (struct rwlock_call){writing, trying, NULL});
  if (writing) return hold_count_quickly(record, note_in(object), tally);
  tally_spend(tally);
  (void)read_hold_begin(record, relaxed_load(&tally->site));
  return 0;
}

/* Every branch ends in a tail call, so that forwarding saves no registers. */
ALWAYS_INLINE int acquire(struct rwlock_object *object, struct call from, struct rwlock_call call) {
  if (settings.forward_rwlocks) return forward(object, call);
  struct record *record;
  if (!is_usual(object, &record)) return acquire_generally(object, from, call);
  if (!settings.counting) return swapped_rwlock_acquire_quickly(object, record, call);
  return chose_glibcs() ? acquire_counted(object, from, record, call.writing, call.trying)
                        : acquire_generally(object, from, call);
}

static __attribute__((noinline)) int unlock_generally(struct rwlock_object *object) {
  bool native = is_glibcs(object);
  struct record *record = settings.counting || !native ? record_of(object) : NULL;
  if (settings.counting &&
      relaxed_load(native ? &object->glibcs_writer : &object->holders.writer)) {
    hold_end(record);
    struct row_entry *row = relaxed_load(&record->row);
    if (row_has_waiters(row))
      row_blame(row, relaxed_load(note_of(record).site), 0, 0); /* before readers take over */
  } else if (settings.counting) {
    read_hold_end(record);
  }
  return native ? glibc.pthread_rwlock_unlock(as_glibc(object))
                : swapped_rwlock_release(object, record);
}

static int unlock(struct rwlock_object *object) {
  if (settings.forward_rwlocks) return glibc.pthread_rwlock_unlock(as_glibc(object));
  struct record *record;
  if (!is_usual(object, &record)) return unlock_generally(object);
  if (!settings.counting) return swapped_rwlock_release(object, record);
  if (unlikely(!chose_glibcs() || hold_is_timed(note_in(object)) || self.timed_read.start ||
               row_has_waiters(relaxed_load(&record->row))))
    return unlock_generally(object);
  if (!relaxed_load(&object->glibcs_writer)) (void)read_hold_forget(record);
  return glibc.pthread_rwlock_unlock(as_glibc(object));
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
