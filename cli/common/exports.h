/* Files that the user has asked for. Each is written whole, or else the old one stays as it was. */
#pragma once

#include "messages.h"

struct export;

/* Call before the work begins: it fails at once if the path cannot be written. "-" is stdout. It
 * returns NULL for a NULL path. */
struct export *export_open(const char *path);

/* False for NULL. */
bool export_is_stdout(const struct export *export);

/* Returns the stream for the contents. They reach the file only in export_finish(). */
FILE *export_begin(struct export *export);

/* Returns false, after saying why, if the file could not be written. */
bool export_finish(struct export *export);
