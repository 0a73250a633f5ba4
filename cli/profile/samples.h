/* Reads the sampler's file, and adds what it saw to the snapshots of the library's recordings. A
 * process that has none gets a snapshot of its own. docs/formats.md describes the file. */
#pragma once

#include "cli/recording/file.h"

enum { SAMPLES_FORMAT = 1 };

/* `by_name` has the snapshots by the names of their files. Reasons why a wait may have been missed
 * go into `unseen`. It returns NULL, or what is wrong as in "is truncated", for the caller to free.
 */
char *samples_read(const char *path, GPtrArray *snapshots, GHashTable *by_name, GPtrArray *unseen);
