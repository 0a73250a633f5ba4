/* The library's private copies of the string functions that it and the compiler call. The program
 * may have replaced libc's with ones that take a mutex. They see only short, rare work. */
#include <stddef.h>

/* <string.h> would promise the compiler things about them. */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

typedef unsigned long __attribute__((may_alias, aligned(1))) word;

void *memset(void *to, int value, size_t count) {
  unsigned char *bytes = to, byte = (unsigned char)value;
  for (; count >= sizeof(word); count -= sizeof(word), bytes += sizeof(word))
    *(word *)bytes = byte * (~0UL / 0xff);
  while (count--) *bytes++ = byte;
  return to;
}

void *memmove(void *to, const void *from, size_t count) {
  char *target = to;
  const char *source = from;
  if (target > source)
    while (count--) target[count] = source[count];
  else
    while (count--) *target++ = *source++;
  return to;
}

void *memcpy(void *to, const void *from, size_t count) { return memmove(to, from, count); }

int memcmp(const void *a, const void *b, size_t count) {
  for (const unsigned char *left = a, *right = b; count--; left++, right++)
    if (*left != *right) return *left - *right;
  return 0;
}

int bcmp(const void *a, const void *b, size_t count) { return memcmp(a, b, count); }

void *memchr(const void *bytes, int wanted, size_t count) {
  for (const unsigned char *byte = bytes; count--; byte++)
    if (*byte == (unsigned char)wanted) return (void *)byte;
  return NULL;
}

size_t strnlen(const char *text, size_t most) {
  size_t length = 0;
  while (length < most && text[length]) length++;
  return length;
}

size_t strlen(const char *text) { return strnlen(text, ~(size_t)0); }

int strncmp(const char *a, const char *b, size_t most) {
  for (; most && *a && *a == *b; most--) a++, b++;
  return most ? (unsigned char)*a - (unsigned char)*b : 0;
}

int strcmp(const char *a, const char *b) { return strncmp(a, b, ~(size_t)0); }

size_t strcspn(const char *text, const char *stops) {
  size_t length = 0;
  while (!memchr(stops, text[length], strlen(stops) + 1)) length++;
  return length;
}

char *strrchr(const char *text, int wanted) {
  const char *last = NULL;
  do last = *text == (char)wanted ? text : last;
  while (*text++);
  return (char *)last;
}
