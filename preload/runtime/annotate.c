#include "annotate.h"

#include <valgrind/helgrind.h>

#include "annotate_drd.h"

bool under_valgrind;
static enum { OTHER_TOOL, HELGRIND, DRD } tool;

/* The bounds of this library's own variables, from the linker. */
extern char __ehdr_start[] __attribute__((visibility("hidden"))); // NOLINT
extern char _end[] __attribute__((visibility("hidden")));         // NOLINT

void annotate_start(void) {
  under_valgrind = RUNNING_ON_VALGRIND;
  if (!under_valgrind) return;
  if (drd_is_running())
    tool = DRD;
  else if (VALGRIND_DO_CLIENT_REQUEST_EXPR(0, _VG_USERREQ__HG_GET_ABITS, &tool, NULL, 1, 0, 0) == 1)
    tool = HELGRIND;
  annotate_ignore(__ehdr_start, (size_t)(_end - __ehdr_start));
}

/* Makes those requests of helgrind's that DRD honours too. Returns false for any other. */
static bool tell_both(enum annotation annotation, const void *object, size_t value) {
  switch (annotation) {
  case IGNORE_RACES: VALGRIND_HG_DISABLE_CHECKING(object, value); break;
  case WATCH_RACES: VALGRIND_HG_ENABLE_CHECKING(object, value); break;
  case RWLOCK_LOCKED: ANNOTATE_RWLOCK_ACQUIRED(object, value); break;
  case RWLOCK_UNLOCKING:
    DO_CREQ_v_WW(_VG_USERREQ__HG_PTHREAD_RWLOCK_RELEASED, const void *, object, size_t, value);
    break;
  case RWLOCK_DESTROYED: ANNOTATE_RWLOCK_DESTROY(object); break;
  case HAPPENS_BEFORE: ANNOTATE_HAPPENS_BEFORE(object); break;
  case HAPPENS_AFTER: ANNOTATE_HAPPENS_AFTER(object); break;
  default: return false;
  }
  return true;
}

static void tell_helgrind(enum annotation annotation, const void *object, size_t value) {
  switch (annotation) {
  case MUTEX_LOCKING: VALGRIND_HG_MUTEX_LOCK_PRE(object, false); break;
  case MUTEX_TRYING: VALGRIND_HG_MUTEX_LOCK_PRE(object, true); break;
  case MUTEX_LOCKED: VALGRIND_HG_MUTEX_LOCK_POST(object); break;
  case MUTEX_UNLOCKING: VALGRIND_HG_MUTEX_UNLOCK_PRE(object); break;
  case MUTEX_UNLOCKED: VALGRIND_HG_MUTEX_UNLOCK_POST(object); break;
  /* The second argument excuses a mutex that was never used. */
  case MUTEX_DESTROYED:
    DO_CREQ_v_WW(_VG_USERREQ__HG_PTHREAD_MUTEX_DESTROY_PRE, const void *, object, long, true);
    break;
  case SEMAPHORE_CREATED: VALGRIND_HG_SEM_INIT_POST(object, value); break;
  case SEMAPHORE_POSTING: VALGRIND_HG_SEM_POST_PRE(object); break;
  case SEMAPHORE_TAKEN: VALGRIND_HG_SEM_WAIT_POST(object); break;
  case SEMAPHORE_DESTROYED: VALGRIND_HG_SEM_DESTROY_PRE(object); break;
  default: break;
  }
}

void annotate_for_valgrind(enum annotation annotation, const void *object, size_t value) {
  if (annotation == MUTE)
    VALGRIND_DISABLE_ERROR_REPORTING;
  else if (annotation == UNMUTE)
    VALGRIND_ENABLE_ERROR_REPORTING;
  else if (tool == OTHER_TOOL || tell_both(annotation, object, value))
    return;
  else if (tool == HELGRIND)
    tell_helgrind(annotation, object, value);
  else
    drd_tell(annotation, object, value);
}
