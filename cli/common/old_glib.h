/* Stand-ins for functions that GLib has gained since 2.56, which is the version in RHEL 8. The
 * caller frees what they return. */
#pragma once

#include <glib.h>

/* Returns a shallow copy, which does not own the elements. */
GPtrArray *array_copy(const GPtrArray *array);
void array_extend(GPtrArray *array, const GPtrArray *more);

/* Returns a copy on the heap, or NULL if `size` is 0. */
void *copy_of(const void *bytes, size_t size);
char *replace_all(const char *text, const char *old, const char *replacement);

/* Returns the path from the root, without "." and "..". It does not follow links, and the path need
 * not exist. */
char *absolute_path(const char *path);
