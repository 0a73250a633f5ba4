/* Where a report's recordings and symbols come from, for the commands that make one. */
#pragma once

#include "cli/profile/coverage.h"

#define SYMBOLS_FLAG \
  { "symbols", "DIR", "also look here for binaries and debug files" }
#define DEBUGINFOD_FLAG \
  { "debuginfod", NULL, "fetch debug files from the servers in $DEBUGINFOD_URLS" }

/* Applies --symbols and --debuginfod. `folder` may be NULL, and it fails if the folder is
 * missing. */
void choose_symbol_sources(const char *folder, bool debuginfod);

/* Adds the recordings at a path to `files`, and what `swaplock run` has noted there to `coverage`.
 * It fails with a message if there is neither. */
void require_recordings(const char *path, GPtrArray *files, struct coverage *coverage);
