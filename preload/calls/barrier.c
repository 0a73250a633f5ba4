/* pthread_barrier_*: glibc's or the turnstile, counted either way. */
#include <errno.h>
#include <limits.h>
#include <string.h>

#include "export.h"
#include "locks/sync/turnstile.h"
#include "preload/order/sleepers.h"
#include "preload/order/stalls.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/glibc.h"
#include "preload/shake/shake.h"
#include "preload/stats/observe.h"
#include "preload/stats/side_table.h"

/* glibc keeps the count where `n` is, and marks a process-shared barrier in `reserved`. */
_Static_assert(sizeof(struct turnstile) <= sizeof(pthread_barrier_t), "the turnstile must fit");

static bool chose_glibcs(void) { return settings.config.value[OPTION_BARRIER] == BARRIER_PTHREAD; }

static bool is_glibcs(struct turnstile *barrier) {
  thread_prepare();
  annotate_ignore(barrier, sizeof *barrier);
  return barrier->reserved || chose_glibcs();
}

/* The annotations lie between admission and leaving, where rounds do not mix. So valgrind learns no
 * order that is not there. */
static int cross_turnstile(struct turnstile *barrier) {
  const void *tag = under_valgrind ? side_get(barrier, KIND_BARRIER) : NULL;
  turnstile_admit(barrier);
  annotate(HAPPENS_BEFORE, tag, 0);
  bool serial = turnstile_meet(barrier);
  annotate(HAPPENS_AFTER, tag, 0);
  turnstile_leave(barrier);
  return serial ? PTHREAD_BARRIER_SERIAL_THREAD : 0;
}

static int barrier_wait(struct turnstile *barrier) {
  if (settings.forward_barriers) return glibc.pthread_barrier_wait((pthread_barrier_t *)barrier);
  bool native = is_glibcs(barrier);
  shake(BEFORE_CALL, THIS_CALLER);
  struct call call = {0};
  enum object_home home = barrier->reserved ? HOME_SHARED : HOME_CHOSEN;
  struct subject subject = subject_beside(barrier, KIND_BARRIER, home);
  observe_call(&call, subject, THIS_CALLER);
  if (unlikely(settings.checking)) sleepers_arrive(barrier);
  stall_begin_at(subject, THIS_CALLER, false);
  observe_result(&call, 0); /* an arrival counts even if the round never ends */
  call.may_outlive_object = true;
  if (relaxed_load(&barrier->n) > 1) report_wait(&call.request, GOES_TO_SLEEP);
  int result =
      native ? glibc.pthread_barrier_wait((pthread_barrier_t *)barrier) : cross_turnstile(barrier);
  stall_end();
  observe_wait_ended(&call, result); /* the serial thread, mostly the last, did not block */
  shake(AFTER_CALL, THIS_CALLER);
  return result;
}

static int barrier_init(struct turnstile *barrier, const pthread_barrierattr_t *attributes,
                        unsigned count) {
  thread_prepare();
  int shared = PTHREAD_PROCESS_PRIVATE;
  if (attributes) (void)pthread_barrierattr_getpshared(attributes, &shared);
  if (unlikely(settings.checking))
    sleepers_check_none(MISUSE_INITIALISED_AWAITED, (struct subject){barrier, .kind = KIND_BARRIER},
                        shared ? 0 : count, THIS_CALLER);
  if (shared || chose_glibcs())
    return glibc.pthread_barrier_init((pthread_barrier_t *)barrier, attributes, count);
  if (!count || count >= UINT_MAX / 2) return EINVAL;
  annotate_ignore(barrier, sizeof *barrier);
  memset(barrier, 0, sizeof *barrier);
  turnstile_init(barrier, count);
  return 0;
}

static int barrier_destroy(struct turnstile *barrier) {
  int error = 0;
  bool native = is_glibcs(barrier);
  if (unlikely(settings.checking))
    sleepers_check_none(MISUSE_DESTROYED_AWAITED, (struct subject){barrier, .kind = KIND_BARRIER},
                        0, THIS_CALLER);
  if (native)
    error = glibc.pthread_barrier_destroy((pthread_barrier_t *)barrier);
  else
    turnstile_drain(barrier);
  stats_beside_forget(barrier, KIND_BARRIER);
  annotate_watch(barrier, sizeof *barrier);
  return error;
}

EXPORT_MOVED(pthread_barrier_init, GLIBC_FIRST, barrier_init);
EXPORT_MOVED(pthread_barrier_destroy, GLIBC_FIRST, barrier_destroy);
EXPORT_MOVED(pthread_barrier_wait, GLIBC_FIRST, barrier_wait);
