/* Where a report's recordings and symbols come from, for the commands that make one. */
#pragma once

#include "cli/common/messages.h"

#define SYMBOLS_FLAG \
  { "symbols", "DIR", "also look here for binaries and debug files" }
#define DEBUGINFOD_FLAG \
  { "debuginfod", NULL, "fetch debug files from the servers in $DEBUGINFOD_URLS" }

/* These fail with a message if the folder is missing or has nothing. */
void choose_symbol_sources(const char *folder, bool debuginfod);
void require_recordings(const char *path, GPtrArray *files);
