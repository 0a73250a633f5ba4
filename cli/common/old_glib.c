#include "old_glib.h"

#include <string.h>

void array_extend(GPtrArray *array, const GPtrArray *more) {
  for (unsigned i = 0; i < more->len; i++) g_ptr_array_add(array, more->pdata[i]);
}

GPtrArray *array_copy(const GPtrArray *array) {
  GPtrArray *copy = g_ptr_array_sized_new(array->len);
  array_extend(copy, array);
  return copy;
}

void *copy_of(const void *bytes, size_t size) {
  return size ? memcpy(g_malloc(size), bytes, size) : NULL;
}

char *replace_all(const char *text, const char *old, const char *replacement) {
  g_auto(GStrv) parts = g_strsplit(text, old, -1);
  return g_strjoinv(replacement, parts);
}

char *absolute_path(const char *path) {
  g_autofree char *here = g_path_is_absolute(path) ? NULL : g_get_current_dir();
  g_autofree char *whole = g_strconcat(here ? here : "", "/", path, NULL);
  g_auto(GStrv) parts = g_strsplit(whole, "/", -1);
  GString *result = g_string_new("");
  for (char **part = parts; *part; part++) {
    if (strcmp(*part, "..") == 0 && result->len)
      g_string_truncate(result, (size_t)(strrchr(result->str, '/') - result->str));
    else if (**part && strcmp(*part, ".") != 0 && strcmp(*part, "..") != 0)
      g_string_append_printf(result, "/%s", *part);
  }
  return g_string_free(result->len ? result : g_string_append_c(result, '/'), FALSE);
}
