#include "text.h"

#include <string.h>

struct text text_in(char *buffer, size_t capacity) {
  buffer[0] = '\0';
  return (struct text){.bytes = buffer, .capacity = capacity};
}

void text_add_bytes(struct text *text, const char *bytes, size_t count) {
  size_t room = text->capacity - 1 - text->length;
  if (count > room) count = room;
  memcpy(text->bytes + text->length, bytes, count);
  text->length += count;
  text->bytes[text->length] = '\0';
}

void text_add(struct text *text, const char *string) {
  text_add_bytes(text, string, strlen(string));
}

static void add_digits(struct text *text, uint64_t number, unsigned base, size_t at_least) {
  char digits[20];
  size_t count = 0;
  for (; number || count < at_least; number /= base)
    digits[sizeof digits - ++count] = "0123456789abcdef"[number % base];
  text_add_bytes(text, digits + sizeof digits - count, count);
}

void text_add_number(struct text *text, uint64_t number) { add_digits(text, number, 10, 1); }
void text_add_hex(struct text *text, uint64_t number) { add_digits(text, number, 16, 1); }

/* The length of the printable UTF-8 character at `s`, or 0. */
static size_t printable_length(const unsigned char *s) {
  if (s[0] < 0x80) return s[0] >= 0x20 && s[0] != 0x7f;
  if (s[0] < 0xc2 || s[0] > 0xf4) return 0;
  size_t length = s[0] < 0xe0 ? 2 : s[0] < 0xf0 ? 3 : 4;
  uint32_t code = s[0] & (0xffU >> (length + 1));
  for (size_t i = 1; i < length; i++) {
    if ((s[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (s[i] & 0x3f);
  }
  static const uint32_t lowest[] = {0, 0, 0xa0, 0x800, 0x10000};
  int surrogate = code >= 0xd800 && code <= 0xdfff;
  int reorders_text = (code >= 0x202a && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
  return code < lowest[length] || code > 0x10ffff || surrogate || reorders_text ? 0 : length;
}

void text_add_escaped(struct text *text, const char *string) {
  while (*string) {
    size_t length = printable_length((const unsigned char *)string);
    if (text->length + 4 >= text->capacity) return; /* never half a character */
    if (length) {
      text_add_bytes(text, string, length);
      string += length;
    } else {
      text_add(text, "\\x");
      add_digits(text, (unsigned char)*string++, 16, 2);
    }
  }
}

static void add_fixed(struct text *text, uint64_t scaled, size_t decimals) {
  uint64_t one = decimals == 2 ? 100 : decimals == 1 ? 10 : 1;
  text_add_number(text, scaled / one);
  if (!decimals) return;
  text_add(text, ".");
  add_digits(text, scaled % one, 10, decimals);
}

void text_add_duration(struct text *text, uint64_t ns) {
  static const char *const units[] = {" ns", " us", " ms", " s"};
  size_t unit = 0;
  double value = (double)ns;
  for (; value >= 999.5 && unit < 3; unit++) value /= 1000;
  size_t decimals = !unit || value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2;
  for (size_t i = 0; i < decimals; i++) value *= 10;
  add_fixed(text, (uint64_t)(int64_t)(value * 2 + 1) / 2, decimals);
  text_add(text, units[unit]);
}

void text_add_percent(struct text *text, uint64_t part, uint64_t whole) {
  if (part > whole) part = whole;
  uint64_t permille = whole ? (uint64_t)((double)part / (double)whole * 2000 + 1) / 2 : 0;
  if (part && !permille)
    text_add(text, "<0.1");
  else
    add_fixed(text, permille, 1);
  text_add(text, "%");
}

void text_align_right(struct text *text, size_t start, size_t width) {
  size_t used = text->length - start;
  if (used >= width || start + width >= text->capacity) return;
  memmove(text->bytes + start + width - used, text->bytes + start, used + 1);
  memset(text->bytes + start, ' ', width - used);
  text->length = start + width;
}
