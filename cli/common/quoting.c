#include "quoting.h"

#include <glib.h>
#include <stdbool.h>
#include <string.h>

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

void print_markdown_text(FILE *out, const char *text) {
  for (; *text; text++) fprintf(out, strchr("\\`*_[]<>|&#!~$", *text) ? "\\%c" : "%c", *text);
}
