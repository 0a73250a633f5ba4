/* sem_* */
#include "semaphore.h"

#include <errno.h>
#include <string.h>

#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/tallies.h"

ALWAYS_INLINE enum semaphore_design design_of(struct semaphore *semaphore) {
  thread_prepare();
  annotate_ignore(semaphore, sizeof *semaphore);
  return unlikely(semaphore->shared) ? SEM_PTHREAD : settings.semaphores;
}

static COLD __attribute__((noinline)) int fail(int error) {
  errno = error;
  return -1;
}

static int take(struct semaphore *semaphore, struct call call, enum semaphore_call how,
                const struct deadline *deadline) {
  struct taker taker = {semaphore, design_of(semaphore), how, deadline, NULL, NULL, NULL};
  if (deadline_malformed(deadline)) return fail(EINVAL);
  if (how == CALL_WAIT || how == CALL_TIMEDWAIT)
    pthread_testcancel(); /* glibc's clockwait does not */
  if (settings.counting || taker.design != SEM_PTHREAD) taker.record = semaphore_record(semaphore);
  struct visit visit;
  visit_begin_alone(&visit, taker.record, call);
  if (settings.counting) taker.visit = &visit;

  bool taken = semaphore_try(semaphore, taker.design, taker.record,
                             how == CALL_TRYWAIT ? NULL : taker.visit);
  int error = taken ? 0 : semaphore_wait(&taker);
  if (!error && taker.design != SEM_PTHREAD) annotate(SEMAPHORE_TAKEN, semaphore, 0);
  if (taker.visit && error) visit_fail(&visit, visit_end_for(error));
  if (taker.visit && !error) (void)tally_count_pass(&visit);
  return error ? fail(error) : 0;
}

/* take(), for the usual case: a private semaphore that has been used before, with a permit. */
static __attribute__((noinline)) int take_quickly(struct semaphore *semaphore, struct call call,
                                                  enum semaphore_call how) {
  struct record *record;
  bool times_its_gate = settings.counting && settings.semaphores == SEM_LOCK;
  if (unlikely(!thread_is_current() || semaphore->shared || under_valgrind || times_its_gate) ||
      !is_bound(semaphore, &semaphore->binding, KIND_SEMAPHORE, &record))
    return take(semaphore, call, how, NULL);
  struct tally *tally =
      settings.counting ? tally_with_credit(relaxed_load(&record->row), call) : NULL;
  if (how == CALL_WAIT) pthread_testcancel();
  if (unlikely(settings.counting && !tally) ||
      unlikely(!semaphore_try(semaphore, settings.semaphores, record, NULL)))
    return take(semaphore, call, how, NULL);
  if (tally) tally_spend(tally);
  return 0;
}

static int untimed_wait(struct semaphore *semaphore) {
  if (settings.forward_semaphores) return glibc.sem_wait((sem_t *)semaphore);
  return take_quickly(semaphore, THIS_CALL, CALL_WAIT);
}

static int trywait(struct semaphore *semaphore) {
  if (settings.forward_semaphores) return glibc.sem_trywait((sem_t *)semaphore);
  return take_quickly(semaphore, THIS_CALL, CALL_TRYWAIT);
}

static int timedwait(struct semaphore *semaphore, const struct timespec *at) {
  if (settings.forward_semaphores) return glibc.sem_timedwait((sem_t *)semaphore, at);
  return take(semaphore, THIS_CALL, CALL_TIMEDWAIT, DEADLINE(CLOCK_REALTIME, at));
}

static int clockwait(struct semaphore *semaphore, clockid_t clock, const struct timespec *at) {
  if (settings.forward_semaphores) return glibc.sem_clockwait((sem_t *)semaphore, clock, at);
  return clock_supported(clock) ? take(semaphore, THIS_CALL, CALL_CLOCKWAIT, DEADLINE(clock, at))
                                : fail(EINVAL);
}

ALWAYS_INLINE int post_as(struct semaphore *semaphore, enum semaphore_design design) {
  bool posted = design == SEM_BINARY ? binary_post(&semaphore->binary, fork_depth)
                                     : permits_post(&semaphore->permits);
  return likely(posted) ? 0 : fail(EOVERFLOW);
}

static __attribute__((noinline)) int post_generally(struct semaphore *semaphore) {
  enum semaphore_design design = design_of(semaphore);
  if (design == SEM_PTHREAD) return glibc.sem_post((sem_t *)semaphore);
  annotate(SEMAPHORE_POSTING, semaphore, 0);
  return post_as(semaphore, design);
}

/* Never looks for a record, which a signal handler could not do safely. On a private semaphore,
 * permits_post() is also just what glibc does. */
static int post(struct semaphore *semaphore) {
  if (settings.forward_semaphores) return glibc.sem_post((sem_t *)semaphore);
  if (unlikely(!thread_is_current() || semaphore->shared || under_valgrind))
    return post_generally(semaphore);
  return post_as(semaphore, settings.semaphores);
}

static int getvalue(struct semaphore *semaphore, int *value) {
  enum semaphore_design design = design_of(semaphore);
  struct record *record;
  if (design == SEM_PTHREAD) return glibc.sem_getvalue((sem_t *)semaphore, value);
  if (design == SEM_BINARY)
    *value = (int)binary_value(&semaphore->binary, fork_depth);
  else if (design == SEM_FIFO && is_bound(semaphore, &semaphore->binding, KIND_SEMAPHORE, &record))
    *value = (int)fifo_surplus(shared_load(&semaphore->permits.word));
  else
    *value = (int)permits_available(&semaphore->permits);
  return 0;
}

static int init(struct semaphore *semaphore, int shared, unsigned value) {
  thread_prepare();
  if (value > PERMITS_MAX) return fail(EINVAL);
  annotate_ignore(semaphore, sizeof *semaphore);
  memset(semaphore, 0, sizeof *semaphore);
  if (shared || settings.semaphores == SEM_PTHREAD)
    return glibc.sem_init((sem_t *)semaphore, shared, value);
  if (settings.semaphores == SEM_BINARY)
    relaxed_store(&semaphore->binary.value, (int32_t)value);
  else
    relaxed_store(&semaphore->permits.word, value);
  annotate(SEMAPHORE_CREATED, semaphore, value);
  return 0;
}

static int destroy(struct semaphore *semaphore) {
  int result = 0;
  if (design_of(semaphore) == SEM_PTHREAD)
    result = glibc.sem_destroy((sem_t *)semaphore);
  else
    annotate(SEMAPHORE_DESTROYED, semaphore, 0);
  if (!semaphore->shared) record_unbind(&semaphore->binding);
  annotate_watch(semaphore, sizeof *semaphore);
  return result;
}

EXPORT_MOVED(sem_init, GLIBC_FIRST, init);
EXPORT_MOVED(sem_destroy, GLIBC_FIRST, destroy);
EXPORT_MOVED(sem_wait, GLIBC_FIRST, untimed_wait);
EXPORT_MOVED(sem_trywait, GLIBC_FIRST, trywait);
EXPORT_MOVED(sem_timedwait, GLIBC_FIRST, timedwait);
EXPORT_MOVED(sem_clockwait, "GLIBC_2.30", clockwait);
EXPORT_MOVED(sem_post, GLIBC_FIRST, post);
EXPORT_MOVED(sem_getvalue, GLIBC_FIRST, getvalue);
