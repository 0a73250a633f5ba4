/* Builds messages in a fixed buffer, without stdio or malloc. What does not fit is dropped. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct text {
  char *bytes; /* always terminated */
  size_t length, capacity;
};

/* Returns an empty text that writes into `buffer`. `capacity` includes the final zero byte. */
struct text text_in(char *buffer, size_t capacity);
#define TEXT_IN(array) text_in(array, sizeof(array))

void text_add(struct text *text, const char *string);
void text_add_bytes(struct text *text, const char *bytes, size_t count);
void text_add_number(struct text *text, uint64_t number);
void text_add_hex(struct text *text, uint64_t number);

/* Adds a string that comes from outside. Control characters and invalid UTF-8 become \xNN. */
void text_add_escaped(struct text *text, const char *string);

/* Adds a time with three significant digits and a unit, as in "1.25 ms". */
void text_add_duration(struct text *text, uint64_t ns);

/* Adds a share with one decimal, as in "12.5%". A share that is not zero never shows as zero. */
void text_add_percent(struct text *text, uint64_t part, uint64_t whole);

/* Pads what was added since `start` with spaces, on its left, to `width` bytes. */
void text_align_right(struct text *text, size_t start, size_t width);
