/* The blocking half of sem_wait and its like, for each design that SWAPLOCK_SEM can choose. */
#include <errno.h>

#include "polling.h"
#include "preload/runtime/glibc.h"
#include "semaphore.h"

THREAD_LOCAL volatile bool taking_under_lock;

static void forget_sleepers(void *semaphore) {
  permits_forget_sleepers(&((struct semaphore *)semaphore)->permits);
}

const struct record_type fifo_record_type = {inner_lock_create, inner_lock_destroy, forget_sleepers,
                                             false};
const struct record_type locked_record_type = {inner_lock_create, inner_lock_destroy,
                                               forget_sleepers, true};

static int forward(struct taker *taker, enum semaphore_call call) {
  sem_t *semaphore = (sem_t *)taker->semaphore;
  const struct deadline *deadline = taker->call.request.deadline;
  int saved_errno = errno;
  int result = call == CALL_TRYWAIT ? glibc.sem_trywait(semaphore)
               : !deadline          ? glibc.sem_wait(semaphore)
               : call == CALL_TIMEDWAIT
                   ? glibc.sem_timedwait(semaphore, &deadline->at)
                   : glibc.sem_clockwait(semaphore, deadline->clock, &deadline->at);
  int error = result ? errno : 0;
  errno = saved_errno;
  return error;
}

static struct fifo_line *line_of(struct taker *taker) {
  return &fifo_inner_lock(taker->semaphore)->line;
}

static bool try_again(void *argument) {
  struct taker *taker = argument;
  return semaphore_try(taker->semaphore, taker->design, NULL);
}

/* A fair design joins its queue first: polling outside it would let others overtake. */
static bool poll_for_permit(struct taker *taker) {
  const struct deadline *deadline = taker->call.request.deadline;
  uint32_t budget = deadline && host_deadline_passed(deadline) ? 0 : polling_budget();
  bool came = false;
  for (uint32_t polls = 0; polls < budget && !came; polls++) {
    cpu_relax();
    came = taker->design == SEM_LOCK   ? try_again(taker)
           : taker->design == SEM_FIFO ? permits_available(&taker->semaphore->permits)
                                       : shared_load(&taker->semaphore->binary.delay);
  }
  polling_learn(budget, came);
  return came;
}

static enum sleep_end await_permit(struct taker *taker) {
  struct semaphore *semaphore = taker->semaphore;
  const struct deadline *deadline = taker->call.request.deadline;
  if (taker->design == SEM_LOCK) {
    /* Making a record forgets a parent's sleepers, so that must come before this one sleeps. */
    (void)record_of(semaphore, &semaphore->record, &locked_record_type);
    return poll_for_permit(taker) ? SLEEP_WOKEN
                                  : permits_await(&semaphore->permits, deadline, try_again, taker);
  }
  if (taker->design == SEM_FIFO)
    taker->node = fifo_join(&semaphore->permits, line_of(taker));
  else if (binary_take(&semaphore->binary, fork_depth, true))
    return SLEEP_WOKEN;
  (void)poll_for_permit(taker);
  return taker->design == SEM_FIFO ? fifo_await(&semaphore->permits, taker->node, deadline)
                                   : binary_await(&semaphore->binary, fork_depth, deadline);
}

/* Returns whether the taker ends up with a permit. */
static bool stop_waiting(struct taker *taker, enum sleep_end end, bool cancelled) {
  struct semaphore *semaphore = taker->semaphore;
  if (taker->design == SEM_FIFO)
    return fifo_leave(&semaphore->permits, line_of(taker), taker->node, cancelled);
  if (end == SLEEP_WOKEN) return true;
  if (taker->design == SEM_BINARY) return binary_give_up(&semaphore->binary, fork_depth, cancelled);
  permits_give_up(&semaphore->permits);
  return false;
}

static void on_cancel(void *argument) {
  struct taker *taker = argument;
  observe_result(&taker->call, ECANCELED);
  if (taker->design != SEM_PTHREAD) (void)stop_waiting(taker, SLEEP_INTERRUPTED, true);
}

static int block(struct taker *taker) {
  if (taker->design == SEM_PTHREAD) return forward(taker, taker->how);
  enum sleep_end end = await_permit(taker);
  return stop_waiting(taker, end, false) ? 0 : end == SLEEP_TIMED_OUT ? ETIMEDOUT : EINTR;
}

int semaphore_wait(struct taker *taker) {
  bool untried = taker->design == SEM_PTHREAD && under_valgrind;
  if (taker->how == CALL_TRYWAIT) return untried ? forward(taker, CALL_TRYWAIT) : EAGAIN;
  if (!untried || !permits_available(&taker->semaphore->permits))
    report_wait(&taker->call.request, GOES_TO_SLEEP);
  int error;
  pthread_cleanup_push(on_cancel, taker);
  error = block(taker);
  pthread_cleanup_pop(false);
  return error;
}
