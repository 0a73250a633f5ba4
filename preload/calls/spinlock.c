/* pthread_spin_*: glibc's spin locks, counted. Nothing in one says whether it is process-shared. */
#include <errno.h>

#include "export.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/settings.h"
#include "preload/stats/holds.h"

/* glibc's values. The fast paths use them, because a second call would cost as much as the lock. */
#ifdef __x86_64__
enum { SPIN_FREE = 1, SPIN_HELD = 0 };
#else
enum { SPIN_FREE = 0, SPIN_HELD = 1 };
#endif

static const struct record_type type = {.kind = KIND_SPINLOCK};

static int acquire_generally(pthread_spinlock_t *lock, struct call call, bool trying) {
  thread_prepare();
  if (!settings.counting)
    return trying ? glibc.pthread_spin_trylock(lock) : glibc.pthread_spin_lock(lock);
  struct visit visit;
  hold_prepare(&visit, record_beside((void *)lock, &type), call, false);
  int error = glibc.pthread_spin_trylock(lock);
  if (error && !trying) {
    visit_begin_waiting(&visit, false);
    error = glibc.pthread_spin_lock(lock);
  }
  if (error)
    visit_fail(&visit, VISIT_BUSY);
  else
    hold_count(&visit);
  return error;
}

ALWAYS_INLINE struct record *record_if_usual(pthread_spinlock_t *lock) {
  return thread_is_current() && likely(!under_valgrind)
             ? record_if_recent((void *)lock, KIND_SPINLOCK)
             : NULL;
}

ALWAYS_INLINE int acquire(pthread_spinlock_t *lock, struct call call, bool trying) {
  struct record *record = record_if_usual(lock);
  struct tally *tally = likely(record) ? hold_quick_tally(record, call) : NULL;
  if (unlikely(!tally) || unlikely(!shared_cas((shared_u32 *)lock, SPIN_FREE, SPIN_HELD)))
    return acquire_generally(lock, call, trying);
  return hold_count_quickly(record, note_in_row(relaxed_load(&record->row)), tally);
}

static int spin_lock(pthread_spinlock_t *lock) {
  return settings.forward_spinlocks ? glibc.pthread_spin_lock(lock)
                                    : acquire(lock, THIS_CALL, false);
}

static int spin_trylock(pthread_spinlock_t *lock) {
  return settings.forward_spinlocks ? glibc.pthread_spin_trylock(lock)
                                    : acquire(lock, THIS_CALL, true);
}

static __attribute__((noinline)) int unlock_generally(pthread_spinlock_t *lock) {
  thread_prepare();
  if (settings.counting) hold_end(record_beside((void *)lock, &type));
  return glibc.pthread_spin_unlock(lock);
}

static int spin_unlock(pthread_spinlock_t *lock) {
  if (settings.forward_spinlocks) return glibc.pthread_spin_unlock(lock);
  struct record *record = record_if_usual(lock);
  if (unlikely(!record) || unlikely(hold_is_timed(note_in_row(relaxed_load(&record->row)))))
    return unlock_generally(lock);
  shared_store((shared_u32 *)lock, SPIN_FREE);
  return 0;
}

static int spin_init(pthread_spinlock_t *lock, int shared) {
  thread_prepare();
  return glibc.pthread_spin_init(lock, shared);
}

static int spin_destroy(pthread_spinlock_t *lock) {
  thread_prepare();
  if (settings.counting) record_drop((void *)lock);
  return glibc.pthread_spin_destroy(lock);
}

EXPORT_MOVED(pthread_spin_init, GLIBC_FIRST, spin_init);
EXPORT_MOVED(pthread_spin_destroy, GLIBC_FIRST, spin_destroy);
EXPORT_MOVED(pthread_spin_lock, GLIBC_FIRST, spin_lock);
EXPORT_MOVED(pthread_spin_trylock, GLIBC_FIRST, spin_trylock);
EXPORT_MOVED(pthread_spin_unlock, GLIBC_FIRST, spin_unlock);
