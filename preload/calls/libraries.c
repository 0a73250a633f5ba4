/* dlclose, passed on unchanged. Another library may then be loaded at the same addresses, and must
 * not be given the names of this one. */
#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/observe.h"

static int close_library(void *handle) {
  thread_prepare();
  int result = glibc.dlclose(handle);
  observe_library_closed();
  return result;
}

EXPORT_MOVED(dlclose, GLIBC_FIRST, close_library);
