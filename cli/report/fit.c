#include "fit.h"

#include "cli/common/terminal.h"

static void drop(GString *text, const char *pattern, long width) {
  if (g_utf8_strlen(text->str, -1) <= width) return;
  g_autoptr(GRegex) regex = g_regex_new(pattern, 0, 0, NULL);
  g_autofree char *shorter = g_regex_replace_literal(regex, text->str, -1, 0, "", 0, NULL);
  if (shorter) g_string_assign(text, shorter);
}

char *fit_text(const char *text, long width) {
  GString *fitted = g_string_new(text);
  drop(fitted, "\\b(\\w+::)+(?=\\w+::[\\w~])", width);
  drop(fitted, "(?<=\\w) \\([^ ()]+\\+0x[0-9a-f]+\\)", width);
  long length = g_utf8_strlen(fitted->str, -1), head = MAX(width - 3, 0) / 2,
       tail = MAX(width - 3, 0) - head;
  if (length <= width) return g_string_free(fitted, false);
  g_autofree char *whole = g_string_free(fitted, false);
  return g_strdup_printf("%.*s...%s", (int)(g_utf8_offset_to_pointer(whole, head) - whole), whole,
                         g_utf8_offset_to_pointer(whole, length - tail));
}

void print_line(FILE *out, bool whole, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *line = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *fitted = fit_text(line, whole ? G_MAXLONG : line_width(out));
  fprintf(out, "%s\n", fitted);
}
