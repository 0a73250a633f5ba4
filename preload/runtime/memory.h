/* Memory for locks, taken from the kernel and never from the program's allocator. */
#pragma once

#include <stddef.h>

/* A block keeps its pool's type for ever, so a stale pointer to it stays harmless. */
enum pool_id { NODE_POOL, RECORD_POOL, GATE_POOL, FIRST_STATE_POOL };

/* Returns a zeroed block, or one that was given back, with its first word zeroed. */
void *pool_take(enum pool_id pool, size_t size);
void pool_give(enum pool_id pool, void *block);

/* Zeroed memory that is never given back. Stops the program if there is none. */
void *memory_take(size_t size);

/* Zeroed pages, which valgrind's race detectors ignore. NULL if there are none to be had. */
void *memory_map(size_t size);
void memory_unmap(void *pages, size_t size);

void memory_forget(void);
