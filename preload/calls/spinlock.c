/* pthread_spin_*: glibc's spin locks, counted. Nothing in one says whether it is process-shared. */
#include <errno.h>

#include "export.h"
#include "preload/order/misuse.h"
#include "preload/order/order.h"
#include "preload/order/stalls.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/glibc.h"
#include "preload/shake/shake.h"
#include "preload/stats/observe.h"
#include "preload/stats/side_table.h"

static struct subject unnumbered(pthread_spinlock_t *lock) {
  return (struct subject){(void *)lock, .kind = KIND_SPINLOCK};
}

static __attribute__((noinline)) int acquire_checked(pthread_spinlock_t *lock, struct caller caller,
                                                     bool trying) {
  struct subject subject = unnumbered(lock);
  subject.stats = order_place_beside(subject.object, KIND_SPINLOCK);
  struct lock_use asked;
  order_ask(&asked, subject, trying ? 0 : LINK_BLOCKS, caller);
  int error = glibc.pthread_spin_trylock(lock);
  if (error && !trying) {
    misuse_note_wanted(&asked);
    stall_begin(subject, asked.stack, false);
    error = glibc.pthread_spin_lock(lock);
    stall_end();
  }
  order_answer(&asked, !error);
  return error;
}

/* Spins as glibc does, and reports each pause. What a free lock looks like depends on the CPU. */
static int spin_for(pthread_spinlock_t *lock, struct request *request) {
  pthread_spinlock_t free_lock;
  if (under_valgrind) { /* it would report the looks as races */
    report_wait(request, GOES_TO_SLEEP);
    return glibc.pthread_spin_lock(lock);
  }
  (void)glibc.pthread_spin_init(&free_lock, PTHREAD_PROCESS_PRIVATE);
  report_wait(request, IS_AWAKE);
  do {
    cpu_relax();
    report_wait(request, IS_AWAKE);
  } while (*lock != free_lock || glibc.pthread_spin_trylock(lock));
  return 0;
}

static __attribute__((noinline)) int acquire_in_full(pthread_spinlock_t *lock, struct caller caller,
                                                     bool trying) {
  thread_prepare();
  shake(BEFORE_CALL, caller);
  if (unlikely(settings.checking)) return acquire_checked(lock, caller, trying);
  struct call call;
  call.request.deadline = NULL;
  observe_call(&call, subject_beside((void *)lock, KIND_SPINLOCK, HOME_CHOSEN), caller);
  int error = glibc.pthread_spin_trylock(lock);
  if (error && !trying) error = spin_for(lock, &call.request);
  observe_result(&call, error);
  return error;
}

ALWAYS_INLINE struct object_stats *known_stats(pthread_spinlock_t *lock) {
  if (!thread_is_current() || unlikely(!settings.only_counting)) return NULL;
  return side_find_quickly((void *)lock, KIND_SPINLOCK);
}

static __attribute__((noinline)) int acquire(pthread_spinlock_t *lock, struct caller caller,
                                             bool trying) {
  struct object_stats *stats = known_stats(lock);
  struct recognised known;
  return stats && recognise_at_a_glance(stats, caller, 0, &known) &&
                 likely(!glibc.pthread_spin_trylock(lock))
             ? hold_begin(stats, known)
             : acquire_in_full(lock, caller, trying);
}

static int spin_lock(pthread_spinlock_t *lock) {
  return settings.forward_spinlocks ? glibc.pthread_spin_lock(lock)
                                    : acquire(lock, THIS_CALLER, false);
}

static int spin_trylock(pthread_spinlock_t *lock) {
  return settings.forward_spinlocks ? glibc.pthread_spin_trylock(lock)
                                    : acquire(lock, THIS_CALLER, true);
}

static __attribute__((noinline)) int release_in_full(pthread_spinlock_t *lock) {
  thread_prepare();
  if (unlikely(settings.checking) && !held_release((void *)lock)) {
    held_note_foreign_unlock((void *)lock);
    misuse_unlocked(unnumbered(lock), true, 0, THIS_CALLER);
  }
  struct release ending;
  observe_releasing(&ending, stats_beside((void *)lock, KIND_SPINLOCK), under_valgrind);
  int error = glibc.pthread_spin_unlock(lock);
  observe_released(&ending);
  shake(AFTER_CALL, THIS_CALLER);
  return error;
}

static __attribute__((noinline)) int release(pthread_spinlock_t *lock) {
  struct object_stats *stats = known_stats(lock);
  return stats && likely(hold_ends_quietly(stats)) ? glibc.pthread_spin_unlock(lock)
                                                   : release_in_full(lock);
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
