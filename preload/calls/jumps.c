/* longjmp and its like, passed on unchanged. A signal handler can leave a wait that way, and the
 * observers must not go on showing the thread as waiting. */
#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/observe.h"

#define JUMP(name, version)                              \
  static void jump_by_##name(jmp_buf place, int value) { \
    glibc_resolve();                                     \
    if (thread_is_current()) observe_wait_abandoned();   \
    glibc.name(place, value);                            \
  }                                                      \
  EXPORT(name, version, jump_by_##name)

JUMP(longjmp, GLIBC_FIRST);
JUMP(_longjmp, GLIBC_FIRST);
JUMP(siglongjmp, GLIBC_FIRST);
JUMP(__longjmp_chk, GLIBC_2_11);
