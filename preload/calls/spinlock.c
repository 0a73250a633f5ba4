/* pthread_spin_*: glibc's spin locks, counted. Nothing in one says whether it is process-shared. */
#include <errno.h>

#include "export.h"
#include "preload/order/misuse.h"
#include "preload/order/order.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/observe.h"

static struct subject unnumbered(pthread_spinlock_t *lock) {
  return (struct subject){(void *)lock, .kind = KIND_SPINLOCK};
}

static __attribute__((noinline)) int acquire_checked(pthread_spinlock_t *lock, struct caller caller,
                                                     bool trying) {
  struct subject subject = unnumbered(lock);
  subject.stats = order_place_beside(subject.object, KIND_SPINLOCK);
  struct held_lock asked;
  order_ask(&asked, subject, trying ? 0 : LINK_BLOCKS, caller);
  int error = (trying ? glibc.pthread_spin_trylock : glibc.pthread_spin_lock)(lock);
  order_answer(&asked, !error);
  return error;
}

static __attribute__((noinline)) int acquire(pthread_spinlock_t *lock, struct caller caller,
                                             bool trying) {
  thread_prepare();
  if (unlikely(settings.checking)) return acquire_checked(lock, caller, trying);
  struct call call;
  call.request.deadline = NULL;
  observe_call(&call, subject_beside((void *)lock, KIND_SPINLOCK, HOME_CHOSEN), caller);
  int error = glibc.pthread_spin_trylock(lock);
  if (error && !trying) {
    observe_wait_began(&call.request, INDEFINITELY);
    error = glibc.pthread_spin_lock(lock);
  }
  observe_result(&call, error);
  return error;
}

static int spin_lock(pthread_spinlock_t *lock) {
  return settings.forward_spinlocks ? glibc.pthread_spin_lock(lock)
                                    : acquire(lock, THIS_CALLER, false);
}

static int spin_trylock(pthread_spinlock_t *lock) {
  return settings.forward_spinlocks ? glibc.pthread_spin_trylock(lock)
                                    : acquire(lock, THIS_CALLER, true);
}

static __attribute__((noinline)) int release(pthread_spinlock_t *lock) {
  thread_prepare();
  if (unlikely(settings.checking) && !held_release((void *)lock)) {
    held_note_foreign_unlock((void *)lock);
    misuse_unlocked(unnumbered(lock), true, 0, THIS_CALLER);
  }
  struct object_stats *stats = stats_beside((void *)lock, KIND_SPINLOCK);
  if (stats && !hold_needs_no_end(stats)) observe_releasing(stats, false);
  int error = glibc.pthread_spin_unlock(lock);
  observe_released();
  return error;
}

static int spin_unlock(pthread_spinlock_t *lock) {
  return settings.forward_spinlocks ? glibc.pthread_spin_unlock(lock) : release(lock);
}

static int spin_init(pthread_spinlock_t *lock, int shared) {
  thread_prepare();
  if (unlikely(settings.checking)) {
    misuse_check_unheld(MISUSE_INITIALISED_HELD, unnumbered(lock), 0, THIS_CALLER);
    stats_beside_forget((void *)lock, KIND_SPINLOCK);
  }
  return glibc.pthread_spin_init(lock, shared);
}

static int spin_destroy(pthread_spinlock_t *lock) {
  thread_prepare();
  if (unlikely(settings.checking))
    misuse_check_unheld(MISUSE_DESTROYED_HELD, unnumbered(lock), 0, THIS_CALLER);
  stats_beside_forget((void *)lock, KIND_SPINLOCK);
  return glibc.pthread_spin_destroy(lock);
}

EXPORT_MOVED(pthread_spin_init, GLIBC_FIRST, spin_init);
EXPORT_MOVED(pthread_spin_destroy, GLIBC_FIRST, spin_destroy);
EXPORT_MOVED(pthread_spin_lock, GLIBC_FIRST, spin_lock);
EXPORT_MOVED(pthread_spin_trylock, GLIBC_FIRST, spin_trylock);
EXPORT_MOVED(pthread_spin_unlock, GLIBC_FIRST, spin_unlock);
