/* sem_*. A waiter takes its permit under the chosen lock, and sleeps outside it. */
#include <errno.h>
#include <string.h>

#include "export.h"
#include "locks/sync/permits.h"
#include "polling.h"
#include "preload/mutex/swapped.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/memory.h"
#include "preload/runtime/settings.h"

/* glibc uses the first 12 bytes, in the same way. */
struct semaphore {
  struct permits permits;
  uint32_t shared; /* not 0 for process-shared and named semaphores */
  uint32_t unused;
  struct binding binding;
};
_Static_assert(sizeof(struct semaphore) == sizeof(sem_t),
               "glibc's semaphore has an unknown layout");

enum patience_of_call { WAIT, TRYWAIT, TIMEDWAIT, CLOCKWAIT };

struct taker {
  struct semaphore *semaphore;
  enum patience_of_call call;
  const struct deadline *deadline;
  struct record *record;
  struct visit visit;
};

static bool is_glibcs(struct semaphore *semaphore) {
  thread_prepare();
  annotate_ignore(semaphore, sizeof *semaphore);
  return semaphore->shared || settings.lock->glibc;
}

static int fail(int error) {
  errno = error;
  return -1;
}

static void add_gate(struct record *record, void *object) {
  (void)object;
  if (!settings.lock->glibc)
    relaxed_store(&record->state, pool_take(GATE_POOL, sizeof(struct mutex)));
}

static void remove_gate(struct record *record) {
  struct mutex *gate = relaxed_load(&record->state);
  if (!gate) return;
  memset(gate, 0, sizeof *gate);
  pool_give(GATE_POOL, gate);
}

static struct record *record_of(struct semaphore *semaphore) {
  static const struct record_type shared = {.kind = KIND_SEMAPHORE, .home = HOME_SHARED},
                                  private = {KIND_SEMAPHORE, HOME_CHOSEN,
                                             offsetof(struct semaphore, binding), add_gate,
                                             remove_gate};
  return semaphore->shared ? record_beside(semaphore, &shared) : record_bind(semaphore, &private);
}

static void begin_waiting(struct taker *taker) {
  if (settings.counting) visit_begin_waiting(&taker->visit, taker->deadline);
}

static void end_visit(struct taker *taker, int error) {
  if (!settings.counting) return;
  if (!error)
    visit_count(&taker->visit);
  else
    visit_fail(&taker->visit, error == EAGAIN      ? VISIT_BUSY
                              : error == ETIMEDOUT ? VISIT_TIMED_OUT
                                                   : VISIT_INTERRUPTED);
}

static bool take_under_lock(struct taker *taker) {
  struct permits *permits = &taker->semaphore->permits;
  if (!permits_available(permits)) return false;
  /* A signal handler must not queue behind the thread that it has interrupted. */
  if (self.inside_gate) return permits_take(permits);
  struct mutex *gate = relaxed_load(&taker->record->state);
  self.inside_gate = true;
  gate_lock(gate, settings.counting && taker->call != TRYWAIT ? &taker->visit : NULL);
  bool taken = permits_take(permits);
  gate_unlock(gate);
  self.inside_gate = false;
  return taken;
}

static bool poll_for_permit(struct taker *taker) {
  uint32_t budget = taker->deadline && host_deadline_passed(taker->deadline) ? 0 : polling_budget();
  bool taken = false;
  for (uint32_t polls = 0; polls < budget && !(taken = take_under_lock(taker)); polls++)
    cpu_relax();
  polling_learn(budget, taken);
  return taken;
}

static void on_cancel(void *argument) {
  struct taker *taker = argument;
  end_visit(taker, ECANCELED);
  if (!is_glibcs(taker->semaphore)) permits_quit_sleepers(&taker->semaphore->permits, false);
}

static int sleep_for_permit(struct taker *taker) {
  struct permits *permits = &taker->semaphore->permits;
  enum sleep_end end = SLEEP_WOKEN;
  permits_join_sleepers(permits);
  while (end == SLEEP_WOKEN && !take_under_lock(taker))
    end = permits_sleep(permits, taker->deadline);
  permits_quit_sleepers(permits, end == SLEEP_WOKEN);
  return end == SLEEP_WOKEN ? 0 : end == SLEEP_TIMED_OUT ? ETIMEDOUT : EINTR;
}

static int forward(struct taker *taker, enum patience_of_call call) {
  sem_t *semaphore = (sem_t *)taker->semaphore;
  int saved_errno = errno;
  int result = call == TRYWAIT    ? glibc.sem_trywait(semaphore)
               : !taker->deadline ? glibc.sem_wait(semaphore)
               : call == TIMEDWAIT
                   ? glibc.sem_timedwait(semaphore, &taker->deadline->at)
                   : glibc.sem_clockwait(semaphore, taker->deadline->clock, &taker->deadline->at);
  int error = result ? errno : 0;
  errno = saved_errno;
  return error;
}

static int block(struct taker *taker, bool native) {
  int error;
  begin_waiting(taker);
  if (!native && poll_for_permit(taker)) return 0;
  pthread_cleanup_push(on_cancel, taker);
  error = native ? forward(taker, taker->call) : sleep_for_permit(taker);
  pthread_cleanup_pop(false);
  return error;
}

static int take(struct semaphore *semaphore, struct call call, enum patience_of_call how,
                const struct deadline *deadline) {
  struct taker taker = {.semaphore = semaphore, .call = how, .deadline = deadline};
  bool native = is_glibcs(semaphore);
  int error;
  if (native && !settings.counting) return (error = forward(&taker, how)) ? fail(error) : 0;
  if (deadline_malformed(deadline)) return fail(EINVAL);
  if (how == WAIT || how == TIMEDWAIT) pthread_testcancel(); /* glibc's sem_clockwait does not */

  taker.record = record_of(semaphore);
  visit_begin_alone(&taker.visit, taker.record, call);
  error = native ? forward(&taker, TRYWAIT) : take_under_lock(&taker) ? 0 : EAGAIN;
  if (error == EAGAIN && how != TRYWAIT) error = block(&taker, native);
  if (!error && !native) annotate(SEMAPHORE_TAKEN, semaphore, 0);
  end_visit(&taker, error);
  return error ? fail(error) : 0;
}

static int untimed_wait(struct semaphore *semaphore) {
  return take(semaphore, THIS_CALL, WAIT, NULL);
}
static int trywait(struct semaphore *semaphore) {
  return take(semaphore, THIS_CALL, TRYWAIT, NULL);
}

static int timedwait(struct semaphore *semaphore, const struct timespec *at) {
  return take(semaphore, THIS_CALL, TIMEDWAIT, DEADLINE(CLOCK_REALTIME, at));
}

static int clockwait(struct semaphore *semaphore, clockid_t clock, const struct timespec *at) {
  return clock_supported(clock) ? take(semaphore, THIS_CALL, CLOCKWAIT, DEADLINE(clock, at))
                                : fail(EINVAL);
}

static int post(struct semaphore *semaphore) {
  if (is_glibcs(semaphore)) return glibc.sem_post((sem_t *)semaphore);
  annotate(SEMAPHORE_POSTING, semaphore, 0);
  return permits_post(&semaphore->permits) ? 0 : fail(EOVERFLOW);
}

static int getvalue(struct semaphore *semaphore, int *value) {
  if (is_glibcs(semaphore)) return glibc.sem_getvalue((sem_t *)semaphore, value);
  *value = (int)permits_available(&semaphore->permits);
  return 0;
}

static int init(struct semaphore *semaphore, int shared, unsigned value) {
  thread_prepare();
  if (value > PERMITS_MAX) return fail(EINVAL);
  annotate_ignore(semaphore, sizeof *semaphore);
  *semaphore = (struct semaphore){.permits.word = value};
  if (shared || settings.lock->glibc) return glibc.sem_init((sem_t *)semaphore, shared, value);
  annotate(SEMAPHORE_CREATED, semaphore, value);
  return 0;
}

static int destroy(struct semaphore *semaphore) {
  int result = 0;
  if (is_glibcs(semaphore))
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
