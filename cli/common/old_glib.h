/* What GLib has gained since 2.56, which is the version in RHEL 8. */
#pragma once

#include <glib.h>

/* The copy does not own the elements. */
GPtrArray *array_copy(const GPtrArray *array);
void array_extend(GPtrArray *array, const GPtrArray *more);

void *copy_of(const void *bytes, size_t size);
char *replace_all(const char *text, const char *old, const char *replacement);

/* Without "." and "..". It does not follow links, and the path need not exist. */
char *absolute_path(const char *path);
