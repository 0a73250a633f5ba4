/* Writes the files that the user asks for with --export-json and the like. Each is written whole,
 * or else the old one stays as it was. */
#pragma once

#include "messages.h"

struct export;

/* Checks that `path` can be written, and fails if not, so call it before the work begins. "-" is
 * stdout. Returns NULL for a NULL path. The export keeps `path`, and g_free() frees it. */
struct export *export_open(const char *path);

/* Returns whether the export goes to stdout. `export` may be NULL. */
bool export_is_stdout(const struct export *export);

/* Returns the stream for the contents. They reach the file only in export_finish(). */
FILE *export_begin(struct export *export);

/* Closes that stream and writes the file. Returns false, after saying why, if it could not. */
bool export_finish(struct export *export);
