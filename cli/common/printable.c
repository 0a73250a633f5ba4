#include "printable.h"

#include <glib.h>
#include <string.h>

#include "config/text.h"

char *printable(const char *text) {
  size_t capacity = 4 * strlen(text) + 8;
  struct text safe = text_in(g_malloc(capacity), capacity);
  text_add_escaped(&safe, text);
  return g_realloc(safe.bytes, safe.length + 1);
}

const char *keep_text(char *text) {
  g_autofree char *raw = text, *safe = printable(raw);
  return g_intern_string(safe);
}
