#include "annotate_drd.h"

#include <pthread.h>
#include <valgrind/drd.h>

/* The requests of DRD's own mutex wrappers, whose header is not installed. The numbers are the same
 * from valgrind 3.19 to 3.28. DRD checks nothing between a "pre" and its "post". */
enum mutex_request {
  PRE_DESTROY = VG_USERREQ_TOOL_BASE('D', 'r') + 11,
  POST_DESTROY,
  PRE_LOCK,
  POST_LOCK,
  PRE_UNLOCK,
  POST_UNLOCK,
};
enum mutex_type { RECURSIVE = 1, ERRORCHECK, DEFAULT };

bool drd_is_running(void) { return DRD_GET_DRD_THREADID; }

static void request(enum mutex_request number, const void *mutex, size_t a, size_t b) {
  VALGRIND_DO_CLIENT_REQUEST_STMT(number, mutex, a, b, 0, 0);
}

void drd_tell(enum annotation annotation, const void *object, size_t value) {
  enum mutex_type type = value == PTHREAD_MUTEX_RECURSIVE    ? RECURSIVE
                         : value == PTHREAD_MUTEX_ERRORCHECK ? ERRORCHECK
                                                             : DEFAULT;
  switch (annotation) {
  case MUTEX_LOCKING:
  case MUTEX_TRYING: request(PRE_LOCK, object, type, annotation == MUTEX_TRYING); break;
  case MUTEX_LOCKED:
  case MUTEX_NOT_LOCKED: request(POST_LOCK, object, annotation == MUTEX_LOCKED, 0); break;
  case MUTEX_UNLOCKING: request(PRE_UNLOCK, object, type, 0); break;
  case MUTEX_UNLOCKED: request(POST_UNLOCK, object, 0, 0); break;
  case MUTEX_DESTROYING: /* a failed try introduces a mutex that was never used */
    request(PRE_LOCK, object, type, true);
    request(POST_LOCK, object, false, 0);
    break;
  case MUTEX_DESTROYED:
    request(PRE_DESTROY, object, 0, 0);
    request(POST_DESTROY, object, type, 0);
    break;
  case SEMAPHORE_CREATED: ANNOTATE_SEM_INIT_PRE(object, value); break;
  case SEMAPHORE_POSTING: ANNOTATE_SEM_POST_PRE(object); break;
  case SEMAPHORE_TAKEN:
    ANNOTATE_SEM_WAIT_PRE(object);
    ANNOTATE_SEM_WAIT_POST(object);
    break;
  case SEMAPHORE_DESTROYED: ANNOTATE_SEM_DESTROY_POST(object); break;
  default: break;
  }
}
