#include "native.h"

#include <errno.h>

#include "swapped.h"

static pthread_mutex_t *as_glibc(struct mutex *mutex) { return (pthread_mutex_t *)mutex; }

/* With lock elision, glibc marks the mutex's kind and counts no users. */
bool native_word_is_usable(void) {
  pthread_mutex_t probe = PTHREAD_MUTEX_INITIALIZER;
  if (!glibc.mutex_calls_are_own || glibc.pthread_mutex_lock(&probe) != 0) return false;
  bool is_as_known =
      probe.__data.__lock == GLIBC_HELD && probe.__data.__nusers == 1 && !probe.__data.__kind;
  (void)glibc.pthread_mutex_unlock(&probe);
  return is_as_known;
}

/* Waits just as glibc would, and reports each sleep. Returns false if the deadline passes. */
static bool wait_on_word(shared_u32 *word, struct request *request) {
  do {
    report_wait(request, GOES_TO_SLEEP);
    enum sleep_end end = host_sleep(word, GLIBC_CONTESTED, request->deadline, 0);
    report_wait(request, IS_AWAKE);
    if (end == SLEEP_TIMED_OUT) return false;
  } while (shared_swap(word, GLIBC_CONTESTED) != GLIBC_FREE);
  return true;
}

/* Runs glibc's protocol on its lock word. For a plain mutex, the first step has already made the
 * first attempt. */
static int lock_on_word(struct mutex *mutex, struct request *request) {
  struct latch *latch = &mutex->latch;
  bool is_plain = mutex_is_plain(mutex);
  if (!is_plain && mutex_is_mine(mutex)) return mutex_lock_again(mutex, request);
  if (is_plain || !take_as_in_glibc(latch, *glibc.single_threaded, true)) {
    if (!wait_on_word(&latch->held, request)) return ETIMEDOUT;
    count_glibc_users(latch, 1);
  }
  shared_store(&latch->owner, thread_current_owner_id());
  if (mutex_type(mutex) == PTHREAD_MUTEX_RECURSIVE) latch->depth = 1;
  return 0;
}

/* Lets glibc do the waiting. It does not say when it waits, so a look and a trylock find out first.
 * Its trylock leaves an unrecoverable robust mutex locked, so that kind is only looked at. */
static __attribute__((noinline)) int lock_in_glibc(struct mutex *mutex, struct request *request) {
  if (request->on_wait && !(mutex_checks_owner(mutex) && mutex_is_mine(mutex))) {
    unsigned kind = relaxed_load(&mutex->kind);
    bool held = relaxed_load(&mutex->latch.held); /* a priority ceiling sets it too */
    if ((!held || kind & PRIORITY_BITS) && !(kind & ROBUST_BIT)) {
      int error = glibc.pthread_mutex_trylock(as_glibc(mutex));
      if (!(held = error == EBUSY)) return error;
    }
    if (held) report_wait(request, GOES_TO_SLEEP);
  }
  const struct deadline *deadline = request->deadline;
  if (!deadline) return glibc.pthread_mutex_lock(as_glibc(mutex));
  if (deadline->clock == CLOCK_REALTIME)
    return glibc.pthread_mutex_timedlock(as_glibc(mutex), &deadline->at);
  return glibc.pthread_mutex_clocklock(as_glibc(mutex), deadline->clock, &deadline->at);
}

int native_lock(struct mutex *mutex, struct request *request) {
  if (likely(!request)) return glibc.pthread_mutex_lock(as_glibc(mutex));
  if (request->trying) return glibc.pthread_mutex_trylock(as_glibc(mutex));
  return mutex_sleeps_unseen(mutex) || deadline_malformed(request->deadline)
             ? lock_in_glibc(mutex, request)
             : lock_on_word(mutex, request);
}

/* The two types differ only in how they wait, so the change is safe at any time. */
int native_lock_adaptively(struct mutex *mutex, struct request *request) {
  if (unlikely(!(relaxed_load(&mutex->kind) & (GLIBC_ONLY_BITS | TYPE_BITS))))
    relaxed_store(&mutex->kind, PTHREAD_MUTEX_ADAPTIVE_NP);
  return request ? native_lock(mutex, request) : glibc.pthread_mutex_lock(as_glibc(mutex));
}

int native_unlock(struct mutex *mutex) { return glibc.pthread_mutex_unlock(as_glibc(mutex)); }

int native_unlock_on_word(struct mutex *mutex) {
  struct latch *latch = &mutex->latch;
  if (unlikely(!mutex_is_plain(mutex))) return native_unlock(mutex);
  relaxed_store(&latch->owner, 0);
  count_glibc_users(latch, -1U);
  if (unlikely(shared_swap(&latch->held, GLIBC_FREE) > GLIBC_HELD)) host_wake(&latch->held, 1);
  return 0;
}

int native_destroy(struct mutex *mutex) { return glibc.pthread_mutex_destroy(as_glibc(mutex)); }
