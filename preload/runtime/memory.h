/* Memory for locks, taken from the kernel and never from the program's allocator. No call waits
 * for another thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CACHE_LINE = 64, SMALLEST_PAGE = 4096 };

/* A block keeps its pool's type for ever, so a stale pointer to it stays harmless. */
enum pool_id { NODE_POOL, INNER_LOCK_POOL, THREAD_START_POOL, BRIDGE_POOL, FIRST_STATE_POOL };

/* Returns a zeroed block, or one that was given back, with its first word zeroed. */
void *pool_take(enum pool_id pool, size_t size);
void *pool_try(enum pool_id pool, size_t size); /* NULL where that would stop the program */
void pool_give(enum pool_id pool, void *block);

/* Zeroed memory that is never given back. When the kernel has none it comes from a small reserve,
 * and after that the program stops. */
void *memory_take(size_t size);

/* The same, for what the program can run without: NULL when the kernel has no more. */
void *memory_try(size_t size);

/* Zeroed pages, which valgrind's race detectors ignore. NULL if there are none to be had. */
void *memory_map(size_t size);
/* What `place` points at, after mapping it if nobody has. */
void *memory_map_once(void *_Atomic *place, size_t size);
void memory_unmap(void *pages, size_t size);

/* Compares 32 bits that may not be mapped, at the cost of a system call. */
enum memory_comparison { MEMORY_EQUAL, MEMORY_DIFFERS, MEMORY_UNREADABLE };
enum memory_comparison memory_compare(const void *word, uint32_t expected);
/* A system call for each page. */
bool memory_is_readable(const void *start, size_t size);
/* Has the kernel write to each page, which must be zeros that nobody uses yet. False where our own
 * write would raise SIGBUS. */
bool memory_is_writable(void *pages, size_t size);

void memory_forget(void);
