#include "memory.h"

#include <string.h>
#include <sys/mman.h>

#include "annotate.h"
#include "kernel.h"
#include "locks/core/guard.h"
#include "output.h"

enum { CHUNK = 256 << 10, CACHE_LINE = 64 };
enum { STATE_SIZES = 16 }; /* a seat table doubles at most 11 times */

static struct {
  struct guard guard;
  char *next;
  size_t left;
} chunk;

static struct pool {
  _Alignas(CACHE_LINE) struct guard guard;
  _Atomic size_t state_size;
  void *free;
} pools[FIRST_STATE_POOL + STATE_SIZES];

void *memory_map(size_t size) {
  void *pages = kernel_mapping(
      kernel(mmap, NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  if (pages) annotate_ignore(pages, size);
  return pages;
}

void memory_unmap(void *pages, size_t size) {
  annotate_watch(pages, size);
  (void)kernel(munmap, pages, size);
}

/* Whole cache lines, so that one lock's traffic never slows another. */
void *memory_take(size_t size) {
  size = (size + CACHE_LINE - 1) & ~(size_t)(CACHE_LINE - 1);
  guard_lock(&chunk.guard);
  if (size > chunk.left) {
    chunk.left = size > CHUNK ? size : CHUNK;
    chunk.next = memory_map(chunk.left);
    if (!chunk.next) output_fatal("out of memory for lock state");
  }
  void *block = chunk.next;
  chunk.next += size;
  chunk.left -= size;
  guard_unlock(&chunk.guard);
  return block;
}

void *pool_take(enum pool_id id, size_t size) {
  struct pool *pool = &pools[id];
  guard_lock(&pool->guard);
  void **block = pool->free;
  if (block) {
    pool->free = *block;
    *block = NULL;
  }
  guard_unlock(&pool->guard);
  return block ? block : memory_take(size);
}

void pool_give(enum pool_id id, void *block) {
  struct pool *pool = &pools[id];
  guard_lock(&pool->guard);
  *(void **)block = pool->free;
  pool->free = block;
  guard_unlock(&pool->guard);
}

static enum pool_id state_pool(size_t size) {
  enum pool_id id = FIRST_STATE_POOL;
  for (;; id++) {
    if (!shared_load(&pools[id].state_size)) (void)shared_cas(&pools[id].state_size, 0, size);
    if (shared_load(&pools[id].state_size) == size) return id;
  }
}

void *host_take_state(size_t size) { return pool_take(state_pool(size), size); }
void host_give_state(void *state, size_t size) { pool_give(state_pool(size), state); }

void memory_forget(void) {
  memset(&chunk, 0, sizeof chunk);
  memset(pools, 0, sizeof pools);
}
