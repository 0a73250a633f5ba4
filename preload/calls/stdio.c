/* fclose, passed on unchanged. Closing stderr is the last chance to write the exit summary
 * there. */
#include <stdio.h>

#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/thread.h"
#include "preload/stats/summary.h"

static int close_stream(FILE *stream) {
  glibc_resolve();
  if (stream == stderr && shared_load(&process.epoch)) summary_before_stderr_closes();
  return glibc.fclose(stream);
}

EXPORT(fclose, GLIBC_FIRST, close_stream);
