#include "messages.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "config/text.h"

enum { PIPE_WIDTH = 120, NARROWEST = 40 };

char *printable(const char *text) {
  size_t capacity = 4 * strlen(text) + 8;
  struct text safe = text_in(g_malloc(capacity), capacity);
  text_add_escaped(&safe, text);
  return g_realloc(safe.bytes, safe.length + 1);
}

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

struct label duration_label(uint64_t ns) {
  struct label label;
  struct text text = TEXT_IN(label.text);
  text_add_duration(&text, ns);
  return label;
}

struct label percent_label(uint64_t part, uint64_t whole) {
  struct label label;
  struct text text = TEXT_IN(label.text);
  text_add_percent(&text, part, whole);
  return label;
}

struct label magnitude_label(double value) {
  static const char *const suffixes[] = {"", "k", "M", "G", "T"};
  size_t step = 0;
  for (; value >= 999.5 && step + 1 < G_N_ELEMENTS(suffixes); step++) value /= 1000;
  struct label label;
  snprintf(label.text, sizeof label.text, "%.3g%s", value, suffixes[step]);
  return label;
}

void print_clipped(FILE *out, const char *text, long width) {
  if (g_utf8_strlen(text, -1) <= width)
    fprintf(out, "%s\n", text);
  else
    fprintf(out, "%.*s...\n", (int)(g_utf8_offset_to_pointer(text, MAX(width - 3, 0)) - text),
            text);
}

long line_width(FILE *out) {
  struct winsize size;
  return ioctl(fileno(out), TIOCGWINSZ, &size) == 0 && size.ws_col ? MAX(size.ws_col, NARROWEST)
                                                                   : PIPE_WIDTH;
}

bool wants_colour(FILE *out) {
  const char *refusal = getenv("NO_COLOR");
  return isatty(fileno(out)) && !(refusal && *refusal) && g_strcmp0(getenv("TERM"), "dumb") != 0;
}

void print_csv_field(FILE *out, const char *text) {
  bool formula = *text && strchr("=+-@", *text), quoted = formula || strpbrk(text, ",\";");
  fputs(formula ? "\"'" : quoted ? "\"" : "", out);
  for (; *text; text++) fprintf(out, *text == '"' ? "\"%c" : "%c", *text);
  fputs(quoted ? "\"" : "", out);
}

char *shell_word(const char *word) {
  bool plain = *word && !word[strspn(word, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "_-+=.,/:@%")];
  return plain ? g_strdup(word) : g_shell_quote(word);
}

char *shell_words(char *const *words) {
  GString *line = g_string_new("");
  for (; *words; words++) {
    g_autofree char *word = shell_word(*words);
    g_string_append_printf(line, line->len ? " %s" : "%s", word);
  }
  return g_string_free(line, false);
}

void add_note(GPtrArray *notes, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *raw = g_strdup_vprintf(format, arguments), *safe = printable(raw);
  va_end(arguments);
  const char *note = g_intern_string(safe);
  if (!g_ptr_array_find(notes, note, NULL)) g_ptr_array_add(notes, (void *)note);
}
