/* sem_*: glibc's semaphores or a chosen design, counted either way. semaphore_designs.c does the
 * waiting. */
#include "semaphore.h"

#include <errno.h>
#include <string.h>

#include "export.h"
#include "preload/order/stalls.h"
#include "preload/runtime/clock.h"
#include "preload/runtime/glibc.h"
#include "preload/shake/shake.h"

ALWAYS_INLINE enum semaphore_design design_of(struct semaphore *semaphore) {
  thread_prepare();
  annotate_ignore(semaphore, sizeof *semaphore);
  return unlikely(semaphore->shared) ? SEM_PTHREAD : settings.semaphores;
}

ALWAYS_INLINE struct subject subject_of(struct semaphore *semaphore) {
  struct subject subject =
      unlikely(semaphore->shared)
          ? subject_beside(semaphore, KIND_SEMAPHORE, HOME_SHARED)
          : (struct subject){semaphore, &semaphore->stats, .kind = KIND_SEMAPHORE};
  subject.mode = settings.counting ? permit_mode(subject.stats) : 0;
  return subject;
}

static COLD __attribute__((noinline)) int fail(int error) {
  errno = error;
  return -1;
}

ALWAYS_INLINE bool is_only_counted(struct semaphore *semaphore) {
  return likely(settings.only_counting) && thread_is_current() && likely(!semaphore->shared);
}

static __attribute__((noinline)) int take_in_full(struct semaphore *semaphore, struct caller caller,
                                                  enum semaphore_call how,
                                                  const struct deadline *deadline) {
  enum semaphore_design design = design_of(semaphore);
  if (deadline_malformed(deadline)) return fail(EINVAL);
  if (how == CALL_TIMEDWAIT) pthread_testcancel(); /* glibc's clockwait does not */
  shake(BEFORE_CALL, caller);
  struct taker taker;
  taker.call.request.deadline = design != SEM_PTHREAD ? REAL_DEADLINE(deadline) : deadline;
  observe_call(&taker.call, subject_of(semaphore), caller);
  int error = 0;
  if (!semaphore_try(semaphore, design, how == CALL_TRYWAIT ? NULL : &taker.call.request)) {
    taker.semaphore = semaphore;
    taker.design = design;
    taker.how = how;
    if (how != CALL_TRYWAIT) stall_begin_at(subject_of(semaphore), caller, deadline);
    error = semaphore_wait(&taker);
    stall_end();
  }
  if (!error && design != SEM_PTHREAD) annotate(SEMAPHORE_TAKEN, semaphore, 0);
  observe_result(&taker.call, error);
  shake(AFTER_CALL, caller);
  return error ? fail(error) : 0;
}

/* A recognised call that finds a permit needs nothing more, unless it had to wait on the way. */
static __attribute__((noinline)) int take(struct semaphore *semaphore, struct caller caller,
                                          enum semaphore_call how) {
  struct object_stats *stats = &semaphore->stats;
  struct recognised known;
  if (how == CALL_WAIT) pthread_testcancel();
  if (!is_only_counted(semaphore) ||
      !recognise_at_a_glance(stats, caller, permit_mode(stats), &known))
    return take_in_full(semaphore, caller, how, NULL);
  if (settings.semaphores == SEM_PTHREAD)
    return likely(permits_take(&semaphore->permits)) ? permit_begin(stats, known.counter)
                                                     : take_in_full(semaphore, caller, how, NULL);
  struct call call;
  call.request.deadline = NULL;
  observe_call_at(&call, subject_of(semaphore), known.counter);
  bool is_taken =
      semaphore_try(semaphore, settings.semaphores, how == CALL_TRYWAIT ? NULL : &call.request);
  if (is_taken && !call.waiting_since && !call.request.seatless)
    return permit_begin(stats, known.counter);
  if (is_taken) {
    observe_result(&call, 0);
    return 0;
  }
  observe_wait_ended(&call, EAGAIN);
  return take_in_full(semaphore, caller, how, NULL);
}

static int untimed_wait(struct semaphore *semaphore) {
  if (settings.forward_semaphores) return glibc.sem_wait((sem_t *)semaphore);
  return take(semaphore, THIS_CALLER, CALL_WAIT);
}

static int trywait(struct semaphore *semaphore) {
  if (settings.forward_semaphores) return glibc.sem_trywait((sem_t *)semaphore);
  return take(semaphore, THIS_CALLER, CALL_TRYWAIT);
}

static int timedwait(struct semaphore *semaphore, const struct timespec *at) {
  if (settings.forward_semaphores) return glibc.sem_timedwait((sem_t *)semaphore, at);
  return take_in_full(semaphore, THIS_CALLER, CALL_TIMEDWAIT, DEADLINE(CLOCK_REALTIME, at));
}

static int clockwait(struct semaphore *semaphore, clockid_t clock, const struct timespec *at) {
  if (settings.forward_semaphores) return glibc.sem_clockwait((sem_t *)semaphore, clock, at);
  return clock_supported(clock)
             ? take_in_full(semaphore, THIS_CALLER, CALL_CLOCKWAIT, DEADLINE(clock, at))
             : fail(EINVAL);
}

/* Never looks for a record, since a signal handler may post. */
ALWAYS_INLINE int post_to(struct semaphore *semaphore, enum semaphore_design design) {
  if (design == SEM_PTHREAD) return glibc.sem_post((sem_t *)semaphore);
  annotate(SEMAPHORE_POSTING, semaphore, 0);
  bool posted = design == SEM_BINARY ? binary_post(&semaphore->binary, fork_depth)
                                     : permits_post(&semaphore->permits);
  return likely(posted) ? 0 : fail(EOVERFLOW);
}

static __attribute__((noinline)) int post_in_full(struct semaphore *semaphore) {
  enum semaphore_design design = design_of(semaphore);
  if (!settings.observed) return post_to(semaphore, design);
  shake(BEFORE_CALL, THIS_CALLER);
  struct release release;
  release.stats = NULL;
  if (settings.counting) observe_posting(&release, subject_of(semaphore).stats);
  int result = post_to(semaphore, design);
  observe_released(&release);
  shake(AFTER_CALL, THIS_CALLER);
  return result;
}

static int post(struct semaphore *semaphore) {
  if (settings.forward_semaphores) return glibc.sem_post((sem_t *)semaphore);
  return is_only_counted(semaphore) && likely(permit_end_if_quiet(&semaphore->stats))
             ? post_to(semaphore, settings.semaphores)
             : post_in_full(semaphore);
}

static int getvalue(struct semaphore *semaphore, int *value) {
  enum semaphore_design design = design_of(semaphore);
  if (design == SEM_PTHREAD) return glibc.sem_getvalue((sem_t *)semaphore, value);
  if (design == SEM_BINARY)
    *value = (int)binary_value(&semaphore->binary, fork_depth);
  else if (design == SEM_FIFO && record_behind(&semaphore->record, shared_load(&semaphore->record)))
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
  if (semaphore->shared) stats_beside_forget(semaphore, KIND_SEMAPHORE);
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
