/* Shared memory and store buffers as immutable values, each known by a number. 0 is empty. */
#pragma once

#include "threads.h"

enum { BUFFER_CAPACITY = 16 };

struct store {
  const struct source *source;
  uint64_t value;
  uint16_t offset, size;
  uint32_t passed; /* a later load has already run */
};

struct buffer {
  size_t count;
  struct store stores[BUFFER_CAPACITY + 1];
};

void memory_start(void);
uint16_t offset_of(const void *address);

/* What a thread with this buffer reads. */
uint64_t memory_read(uint32_t memory, const struct buffer *buffer, uint16_t offset, unsigned size);
uint32_t memory_write(uint32_t memory, uint16_t offset, unsigned size, uint64_t value);

void buffer_open(uint32_t number, struct buffer *buffer);
uint32_t buffer_close(const struct buffer *buffer);
