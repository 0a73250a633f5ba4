/* A set of byte strings that numbers them from 0, in order of arrival. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct intern {
  char *bytes;
  size_t used, capacity;
  size_t *ends;
  uint64_t *slots; /* a hash in the high half, and the number plus one in the low */
  uint32_t count, slot_count;
};

/* Returns the string's number, after adding it if it is new. `size` must be a multiple of 8. */
uint32_t intern_add(struct intern *set, const void *bytes, size_t size);

/* Returns the string with that number. The pointer is valid until the next addition. */
const void *intern_get(const struct intern *set, uint32_t number, size_t *size);

void intern_clear(struct intern *set);

/* Makes room for element `index` of a growing array. */
#define RESERVE(array, capacity, index) \
  ((array) = reserve(array, &(capacity), index, sizeof *(array)))
void *reserve(void *array, size_t *capacity, size_t index, size_t element_size);
