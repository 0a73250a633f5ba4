/* Memory that belongs to one thread. A later thread inherits it, contents and all, so nothing has
 * to run when a thread exits, and threads that have gone cost nothing. */
#pragma once

#include <stddef.h>

enum thread_block {
  BLOCK_SPARE_NODES,
  BLOCK_CALL_CACHE,
  BLOCK_THREAD_ENTRY,
  BLOCK_HELD_LOCKS,
  BLOCK_LINK_CACHE,
  THREAD_BLOCKS
};

/* Returns the thread's block for that purpose, or NULL if there is no memory. If the thread has
 * none of at least `size` bytes, it gets a new one, zeroed. */
void *thread_memory(enum thread_block block, size_t size);

/* Calls `visit` on every thread's block of one kind. Those threads keep running meanwhile. */
void thread_memory_visit(enum thread_block block, void (*visit)(void *bytes));

/* The first resets the calling thread as it starts. The second drops all blocks in a forked
 * child. */
void thread_memory_start_thread(void);
void thread_memory_forget(void);
