/* Formats durations, percentages and large numbers for people to read. */
#pragma once

#include <stdint.h>

/* A short string that is passed by value, so that it needs no freeing and several can be arguments
 * of one printf. */
struct label {
  char text[48];
};

struct label duration_label(uint64_t ns);
struct label percent_label(uint64_t part, uint64_t whole);

/* Rounds to three digits with k, M, G or T, as in "12.3M". */
struct label magnitude_label(double value);
