/* fclose, only to notice programs that close stderr just before they exit, as xz and coreutils do.
 * Keeping a copy of stderr from the start would hold a pipe open after a server had let go of it.
 */
#include <stdio.h>

#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/output.h"
#include "preload/runtime/settings.h"
#include "preload/stats/storage.h"

static int close_stream(FILE *stream) {
  glibc_resolve();
  if (stream == stderr && shared_load(&process.epoch) && storage_is_open() && !settings.log_path[0])
    output_keep_stderr();
  return glibc.fclose(stream);
}

EXPORT(fclose, GLIBC_FIRST, close_stream);
