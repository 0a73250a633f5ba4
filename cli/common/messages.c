#include "messages.h"

#include <stdlib.h>

#include "printable.h"

static G_GNUC_PRINTF(1, 0) void say(const char *format, va_list arguments) {
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  g_autofree char *safe = printable(message);
  fprintf(stderr, "swaplock: %s\n", safe);
}

void fail(int status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  say(format, arguments);
  va_end(arguments);
  exit(status);
}

void complain(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  say(format, arguments);
  va_end(arguments);
}

void add_note(GPtrArray *notes, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *raw = g_strdup_vprintf(format, arguments), *safe = printable(raw);
  va_end(arguments);
  const char *note = g_intern_string(safe);
  if (!g_ptr_array_find(notes, note, NULL)) g_ptr_array_add(notes, (void *)note);
}
