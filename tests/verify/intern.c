#include "intern.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

static void *allocated(void *memory) {
  if (!memory) err(2, "out of memory");
  return memory;
}

void *reserve(void *array, size_t *capacity, size_t index, size_t element_size) {
  if (index < *capacity) return array;
  *capacity = 2 * index + 1024;
  return allocated(realloc(array, *capacity * element_size));
}

static uint32_t hash_of(const void *bytes, size_t size) {
  uint64_t hash = size;
  for (size_t at = 0; at < size; at += 8) {
    uint64_t word;
    memcpy(&word, (const char *)bytes + at, 8);
    hash = (hash ^ word) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 31;
  }
  return hash * 0xbf58476d1ce4e5b9 >> 32;
}

static void grow(struct intern *set) {
  uint32_t count = set->slot_count ? 2 * set->slot_count : 1024;
  uint64_t *slots = allocated(calloc(count, sizeof *slots));
  for (uint32_t i = 0; i < set->slot_count; i++) {
    uint32_t at = set->slots[i] >> 32 & (count - 1);
    while (set->slots[i] && slots[at]) at = (at + 1) & (count - 1);
    if (set->slots[i]) slots[at] = set->slots[i];
  }
  free(set->slots);
  set->slots = slots;
  set->slot_count = count;
  set->ends = allocated(realloc(set->ends, count / 2 * sizeof *set->ends));
}

const void *intern_get(const struct intern *set, uint32_t number, size_t *size) {
  size_t start = number ? set->ends[number - 1] : 0;
  if (size) *size = set->ends[number] - start;
  return set->bytes + start;
}

uint32_t intern_add(struct intern *set, const void *bytes, size_t size) {
  if (set->count == set->slot_count / 2) grow(set);
  uint32_t hash = hash_of(bytes, size), at = hash & (set->slot_count - 1);
  for (; set->slots[at]; at = (at + 1) & (set->slot_count - 1)) {
    if (set->slots[at] >> 32 != hash) continue;
    size_t known_size;
    const void *known = intern_get(set, (uint32_t)set->slots[at] - 1, &known_size);
    if (known_size == size && memcmp(known, bytes, size) == 0) return (uint32_t)set->slots[at] - 1;
  }
  RESERVE(set->bytes, set->capacity, set->used + size);
  memcpy(set->bytes + set->used, bytes, size);
  set->ends[set->count] = set->used += size;
  set->slots[at] = (uint64_t)hash << 32 | ++set->count;
  return set->count - 1;
}

void intern_clear(struct intern *set) {
  free(set->bytes);
  free(set->ends);
  free(set->slots);
  *set = (struct intern){0};
}
