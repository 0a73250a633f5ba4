/* The newer scheme, v0, is described in the rustc book, under "Symbol Mangling". The older one is
 * C++'s with escapes and a hash. */
#include "rust_names.h"

#include <glib.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_STEPS = 2000, DEEPEST = 100 };

struct reader {
  const char *start, *at;
  unsigned steps, depth;
  bool has_failed;
};

static char next(struct reader *reader) {
  reader->has_failed |= !*reader->at;
  return reader->has_failed ? '\0' : *reader->at++;
}

static bool skip(struct reader *reader, char letter) {
  return *reader->at == letter && next(reader);
}

static size_t base_62(struct reader *reader) {
  size_t number = 0;
  if (skip(reader, '_')) return 0;
  for (char digit; (digit = next(reader)) && digit != '_';)
    number = number * 62 + (size_t)(g_ascii_isdigit(digit)   ? digit - '0'
                                    : g_ascii_islower(digit) ? digit - 'a' + 10
                                                             : digit - 'A' + 36);
  return number + 1;
}

/* Reads an identifier. Here and in the functions below, the text goes to `out` unless that is
 * NULL. */
static void identifier(struct reader *reader, GString *out) {
  if (skip(reader, 's')) (void)base_62(reader);
  (void)skip(reader, 'u');
  size_t length = 0;
  if (!skip(reader, '0'))
    while (g_ascii_isdigit(*reader->at) && length < G_MAXINT)
      length = length * 10 + (size_t)(next(reader) - '0');
  (void)skip(reader, '_');
  reader->has_failed |= strnlen(reader->at, length) < length;
  if (reader->has_failed) return;
  if (out) g_string_append_len(out, reader->at, (gssize)length);
  reader->at += length;
}

// NOLINTBEGIN(misc-no-recursion): the grammar is recursive, and `depth` bounds it
static void item(struct reader *reader, GString *out);

static void items_until_end(struct reader *reader) {
  while (!reader->has_failed && !skip(reader, 'E')) item(reader, NULL);
}

static void constant(struct reader *reader) {
  bool has_digits = *reader->at != 'B' && *reader->at != 'p';
  item(reader, NULL);
  while (has_digits && !reader->has_failed && next(reader) != '_') {
  }
}

static void nested_path(struct reader *reader, GString *out) {
  char space = next(reader);
  item(reader, out);
  if (out) g_string_append(out, space == 'C' ? "::{closure}" : space == 'S' ? "::{shim}" : "::");
  identifier(reader, g_ascii_isupper(space) ? NULL : out);
}

static void back_reference(struct reader *reader, GString *out) {
  size_t place = base_62(reader);
  const char *after = reader->at;
  reader->has_failed |= place >= (size_t)(after - reader->start);
  if (reader->has_failed || !out) return;
  reader->at = reader->start + place;
  item(reader, out);
  reader->at = after;
}

/* Reads a path, a type or a generic argument. One function can do so, because their first letters
 * all differ. */
static void item(struct reader *reader, GString *out) {
  reader->has_failed |= ++reader->steps > MOST_STEPS || ++reader->depth > DEEPEST;
  char tag = next(reader);
  if (strchr("MX", tag) && tag) { /* an impl is named by its type, not by where it stands */
    if (skip(reader, 's')) (void)base_62(reader);
    item(reader, NULL);
  }
  if (strchr("FD", tag) && tag && skip(reader, 'G')) (void)base_62(reader);
  switch (tag) {
  case 'C': identifier(reader, out); break;
  case 'N': nested_path(reader, out); break;
  case 'B': back_reference(reader, out); break;
  case 'I': item(reader, out), items_until_end(reader); break;
  case 'X':
  case 'Y': item(reader, out), item(reader, NULL); break;
  case 'R':
  case 'Q': (void)(skip(reader, 'L') && base_62(reader)), item(reader, out); break;
  case 'M':
  case 'S':
  case 'P':
  case 'O': item(reader, out); break;
  case 'A': item(reader, out), constant(reader); break;
  case 'K': constant(reader); break;
  case 'L': (void)base_62(reader); break;
  case 'T': items_until_end(reader); break;
  case 'F':
    (void)skip(reader, 'U');
    if (skip(reader, 'K') && !skip(reader, 'C')) identifier(reader, NULL);
    items_until_end(reader), item(reader, NULL);
    break;
  case 'D':
    while (!reader->has_failed && !skip(reader, 'E')) {
      if (skip(reader, 'p')) identifier(reader, NULL);
      item(reader, NULL);
    }
    item(reader, NULL);
    break;
  default: reader->has_failed |= !g_ascii_islower(tag); /* else a built-in type */
  }
  reader->depth--;
}
// NOLINTEND(misc-no-recursion)

static char *replaced(char *text, const char *pattern, const char *replacement) {
  g_autofree char *before = text;
  g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_RAW, 0, NULL);
  return before ? g_regex_replace(regex, before, -1, 0, replacement, 0, NULL) : NULL;
}

static char *older_name(const char *symbol) {
  if (!g_regex_match_simple("^_ZN.*17h[0-9a-f]{16}E$", symbol, G_REGEX_RAW, 0)) return NULL;
  struct reader reader = {.at = symbol + strlen("_ZN")};
  GString *path = g_string_new("");
  while (!reader.has_failed && g_ascii_isdigit(*reader.at) &&
         strlen(reader.at) > strlen("17h0123456789abcdefE")) {
    if (path->len) g_string_append(path, "::");
    char *end;
    size_t length = strtoul(reader.at, &end, 10);
    if (!(reader.has_failed = strnlen(end, length) < length))
      g_string_append_len(path, end, (gssize)length), reader.at = end + length;
  }
  char *name = replaced(g_string_free(path, reader.has_failed), "\\.\\.", "::");
  name = replaced(name, "^_?\\$LT\\$(?:\\$RF\\$)?([\\w:]+).*\\$GT\\$", "\\1");
  name = replaced(name, "_?\\$u7b\\$\\$u7b\\$(\\w+)[.\\w]*\\$u7d\\$\\$u7d\\$", "{\\1}");
  return replaced(name, "(::_)?\\$LT\\$.*\\$GT\\$", "");
}

char *rust_name(const char *symbol) {
  if (!g_str_has_prefix(symbol, "_R")) return strstr(symbol, "17h") ? older_name(symbol) : NULL;
  struct reader reader = {symbol + 2, symbol + 2, 0, 0, false};
  GString *path = g_string_new("");
  item(&reader, path);
  return g_string_free(path, reader.has_failed || !path->len);
}
