/* The part of the Itanium C++ ABI's mangling that names variables and ordinary functions. */
#include "demangle.h"

#include <stdbool.h>
#include <string.h>

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static bool take(const char **at, const char *prefix) {
  if (strncmp(*at, prefix, strlen(prefix)) != 0) return false;
  *at += strlen(prefix);
  return true;
}

static void add_part(struct text *name, const char *part, size_t length) {
  if (strncmp(part, "_GLOBAL__N", strlen("_GLOBAL__N")) == 0) return; /* an unnamed namespace */
  if (name->length) text_add(name, "::");
  text_add_bytes(name, part, length);
}

/* Reads a length and that many characters, and adds them to the name. */
static bool read_word(const char **at, struct text *name) {
  size_t length = 0;
  (void)take(at, "L");
  for (; is_digit(**at) && length < name->capacity; ++*at)
    length = length * 10 + (size_t)(**at - '0');
  if (!length || strnlen(*at, length) < length) return false;
  add_part(name, *at, length);
  *at += length;
  return true;
}

static bool read_name(const char **at, struct text *name) {
  bool nested = take(at, "N");
  if (nested) (void)take(at, "K");
  if (take(at, "St")) add_part(name, "std", strlen("std"));
  do
    if (!read_word(at, name)) return false;
  while (nested && !take(at, "E"));
  return true;
}

/* A function's static variable is "Z", the function, its parameters, "E" and the variable. */
static bool read_symbol(const char *at, struct text *name) {
  if (!take(&at, "_Z")) return false;
  bool is_local = take(&at, "Z");
  if (!read_name(&at, name)) return false;
  if (!is_local) return true;
  const char *last = NULL;
  for (; *at; at++)
    if (at[0] == 'E' && is_digit(at[1])) last = at + 1;
  return last && read_word(&last, name);
}

void text_add_demangled(struct text *text, const char *symbol) {
  char buffer[200];
  struct text name = TEXT_IN(buffer);
  text_add_escaped(text, read_symbol(symbol, &name) ? name.bytes : symbol);
}
