/* Reads the sampler's file, and adds what it saw to the snapshots of the library's recordings. A
 * process that has none gets a snapshot of its own. docs/formats.md describes the file. */
#pragma once

#include "cli/recording/file.h"

enum { SAMPLES_FORMAT = 1 };

/* Reads the file at `path`. `by_name` has the library's snapshots by the base names of their files,
 * and new snapshots go into `snapshots`. Reasons why a wait may have been missed go into `unseen`.
 * Returns NULL, or words that say what is wrong with the file, for the caller to free. */
char *samples_read(const char *path, GPtrArray *snapshots, GHashTable *by_name, GPtrArray *unseen);
