#include "memory.h"

#include <err.h>
#include <string.h>

#include "intern.h"

/* A memory lists its words that are not zero, in order of address. */
struct word {
  uint64_t index, value;
};
enum { MOST_WORDS = 256 };

_Alignas(64) char arena[ARENA_SIZE];
static struct intern memories, buffers;

void memory_start(void) {
  (void)intern_add(&memories, "", 0);
  (void)intern_add(&buffers, "", 0);
}

uint16_t offset_of(const void *address) {
  size_t offset = (const char *)address - arena;
  if (offset >= ARENA_SIZE)
    errx(2, "%s: a thread touched memory outside the model", scenario->name);
  return offset;
}

static uint64_t mask_of(unsigned size) { return size == 8 ? UINT64_MAX : (1ULL << 8 * size) - 1; }

static uint64_t merged(uint64_t word, uint16_t offset, unsigned size, uint64_t value) {
  unsigned shift = offset % 8 * 8;
  return (word & ~(mask_of(size) << shift)) | (value & mask_of(size)) << shift;
}

uint64_t memory_read(uint32_t memory, const struct buffer *buffer, uint16_t offset, unsigned size) {
  size_t bytes;
  const struct word *words = intern_get(&memories, memory, &bytes);
  uint64_t word = 0;
  for (size_t i = 0; i < bytes / sizeof *words; i++)
    if (words[i].index == offset / 8) word = words[i].value;
  for (size_t i = 0; buffer && i < buffer->count; i++) {
    const struct store *store = &buffer->stores[i];
    if (store->offset / 8 == offset / 8)
      word = merged(word, store->offset, store->size, store->value);
  }
  return word >> offset % 8 * 8 & mask_of(size);
}

uint32_t memory_write(uint32_t memory, uint16_t offset, unsigned size, uint64_t value) {
  size_t bytes, from = 0, to = 0;
  const struct word *old = intern_get(&memories, memory, &bytes);
  size_t count = bytes / sizeof *old;
  if (count == MOST_WORDS) errx(2, "%s: too much shared memory", scenario->name);
  struct word words[MOST_WORDS], changed = {offset / 8, 0};
  while (from < count && old[from].index < changed.index) words[to++] = old[from++];
  if (from < count && old[from].index == changed.index) changed = old[from++];
  uint64_t before = changed.value;
  changed.value = merged(before, offset, size, value);
  if (changed.value == before) return memory;
  if (changed.value) words[to++] = changed;
  while (from < count) words[to++] = old[from++];
  return intern_add(&memories, words, to * sizeof *words);
}

void buffer_open(uint32_t number, struct buffer *buffer) {
  size_t bytes;
  const void *stores = intern_get(&buffers, number, &bytes);
  memcpy(buffer->stores, stores, bytes);
  buffer->count = bytes / sizeof *buffer->stores;
}

uint32_t buffer_close(const struct buffer *buffer) {
  return buffer->count
             ? intern_add(&buffers, buffer->stores, buffer->count * sizeof *buffer->stores)
             : 0;
}
