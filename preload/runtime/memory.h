/* Memory for locks, taken from the kernel and never from the program's allocator. No call waits
 * for another thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CACHE_LINE = 64, SMALLEST_PAGE = 4096 };

/* A pool is a free list of blocks of one type. A block never leaves its pool, so a stale pointer to
 * it stays harmless. */
enum pool_id { NODE_POOL, INNER_LOCK_POOL, THREAD_START_POOL, BRIDGE_POOL, FIRST_STATE_POOL };

/* Both return a new block of zeros, or one that was given back, with its first word zeroed. When
 * memory runs out, pool_take() acts like memory_take(), and pool_try() returns NULL. */
void *pool_take(enum pool_id pool, size_t size);
void *pool_try(enum pool_id pool, size_t size);

/* Gives a block back to its pool, which overwrites its first word. */
void pool_give(enum pool_id pool, void *block);

/* Returns zeroed memory that is never given back. When the kernel has none it comes from a small
 * reserve, and when that is used up the program is stopped. */
void *memory_take(size_t size);

/* Like memory_take(), but returns NULL when the kernel has no more. */
void *memory_try(size_t size);

/* Returns zeroed pages, which valgrind's race detectors ignore, or NULL if there are none. */
void *memory_map(size_t size);

/* Returns the pages that `place` points at, after mapping them if no thread has yet. Returns NULL
 * if there is no memory. */
void *memory_map_once(void *_Atomic *place, size_t size);

void memory_unmap(void *pages, size_t size);

/* Compares 32 bits that may not be mapped, at the cost of a system call. */
enum memory_comparison { MEMORY_EQUAL, MEMORY_DIFFERS, MEMORY_UNREADABLE };
enum memory_comparison memory_compare(const void *word, uint32_t expected);

/* Returns whether the bytes can be read without a fault. It costs a system call for each page. */
bool memory_is_readable(const void *start, size_t size);

/* Has the kernel write to each page, and returns false if a write of our own would raise SIGBUS.
 * The pages must be zeros that nobody uses yet. */
bool memory_is_writable(void *pages, size_t size);

/* Empties the pools in a forked child. */
void memory_forget(void);
