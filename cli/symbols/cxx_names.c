#include "cxx_names.h"

#include <glib.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "rust_names.h"

/* From libstdc++, whose header is C++. */
char *__cxa_demangle(const char *name, char *buffer, size_t *length, int *status); // NOLINT

#define ANONYMOUS "(anonymous namespace)::"

/* How much of `rest`, which follows the word "operator", is the operator. */
static size_t operator_length(const char *rest) {
  return g_str_has_prefix(rest, "()") ? 2 : strspn(rest, "<>=-");
}

static char *without_brackets(const char *name) {
  GString *plain = g_string_new("");
  for (int depth = 0; *name; name++) {
    if (g_str_has_prefix(name, ANONYMOUS)) {
      name += strlen(ANONYMOUS) - 1;
    } else if (g_str_has_prefix(name, "operator")) {
      size_t length = strlen("operator") + operator_length(name + strlen("operator"));
      if (!depth) g_string_append_len(plain, name, (gssize)length);
      name += length - 1;
    } else if (strchr("<([", *name) || (depth && strchr(">)]", *name))) {
      depth += strchr("<([", *name) ? 1 : -1;
    } else if (!depth) {
      g_string_append_c(plain, *name);
    }
  }
  for (char *found; (found = strstr(plain->str, " const"));)
    g_string_erase(plain, found - plain->str, strlen(" const"));
  g_strchomp(plain->str);
  const char *space = strstr(plain->str, "operator") ? NULL : strrchr(plain->str, ' ');
  if (space && space[1] != '&')
    g_string_erase(plain, 0, space + 1 - plain->str); /* a template's return type */
  return g_string_free(plain, false);
}

/* From "main::{lambda#1}::operator()", or clang's "main::$_0::operator()". */
static char *with_lambdas_named(const char *name) {
  static GRegex *regex;
  if (!regex)
    regex = g_regex_new(
        "^(.*?)(::(\\{lambda[^}]*\\}|\\$_\\d+|'lambda\\d*')::(operator\\(\\)|_FUN|__invoke))+$",
        G_REGEX_RAW, 0, NULL);
  char *named = g_regex_replace(regex, name, -1, 0, "lambda in \\1", 0, NULL);
  return named ? named : g_strdup(name);
}

/* libstdc++ cannot demangle some generic lambdas. Their symbols still begin with the function that
 * they are in, after a Z for each level of nesting. NULL for any other symbol. */
static char *lambda_by_outer_name(const char *symbol) {
  if (!g_str_has_prefix(symbol, "_ZZ") || !strstr(symbol, "Ul")) return NULL;
  const char *outer = symbol + 1 + strspn(symbol + 1, "Z");
  for (const char *end = outer; (end = strchr(end + 1, 'E'));) {
    g_autofree char *alone = g_strdup_printf("_Z%.*s", (int)(end - outer), outer);
    char *demangled = __cxa_demangle(alone, NULL, NULL, &(int){0});
    if (!demangled) continue;
    g_autofree char *plain = without_brackets(demangled);
    free(demangled);
    return g_strconcat("lambda in ", plain, NULL);
  }
  return NULL;
}

char *readable_name(const char *symbol) {
  static GRegex *suffix;
  if (!suffix)
    suffix =
        g_regex_new("(?<=.)((\\.(isra|constprop|part|cold|lto_priv|llvm|[0-9]+))+|@+[A-Z][\\w.]*)$",
                    G_REGEX_RAW, 0, NULL);
  char *bare = g_regex_replace_literal(suffix, symbol, -1, 0, "", 0, NULL);
  if (!bare) return g_strdup(symbol);
  char *rust = rust_name(bare);
  if (rust) return g_free(bare), rust;
  char *demangled =
      g_str_has_prefix(bare, "_Z") ? __cxa_demangle(bare, NULL, NULL, &(int){0}) : NULL;
  char *lambda = demangled ? NULL : lambda_by_outer_name(bare);
  if (lambda) return g_free(bare), lambda;
  /* Debug information spells out a template's arguments in a function's plain name. */
  if (!demangled && *bare != '<' && g_str_has_suffix(bare, ">")) demangled = strdup(bare);
  if (!demangled) return bare;
  g_autofree char *plain = without_brackets(demangled);
  char *name = with_lambdas_named(plain);
  free(demangled);
  g_free(bare);
  return name;
}
