#include "memory.h"

#include <string.h>
#include <sys/mman.h>

#include "annotate.h"
#include "kernel.h"
#include "locks/core/host.h"
#include "output.h"

enum { CHUNK = 256 << 10, RESERVE = 512 << 10, CACHE_LINE = 64 };
enum { TRIES_AT_A_BUSY_POOL = 64 }; /* after which fresh memory will do */
enum { STATE_SIZES = 16 };          /* a seat table doubles at most 11 times */

struct chunk {
  _Alignas(CACHE_LINE) _Atomic size_t used; /* counts this header; may run past the end */
};
static struct chunk *_Atomic current_chunk;

static struct {
  _Atomic size_t used;
  _Alignas(CACHE_LINE) char bytes[RESERVE];
} reserve;

static struct pool {
  _Alignas(CACHE_LINE) void *_Atomic free;
  shared_u32 popping; /* one thread at a time, so that the head cannot leave and come back */
  _Atomic size_t state_size;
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
static size_t rounded(size_t size) { return (size + CACHE_LINE - 1) & ~(size_t)(CACHE_LINE - 1); }

void *memory_try(size_t size) {
  size = rounded(size);
  if (size > CHUNK / 8) return memory_map(size);
  for (;;) {
    struct chunk *chunk = shared_load(&current_chunk);
    size_t start = chunk ? shared_add(&chunk->used, size) : CHUNK;
    if (start + size <= CHUNK) return (char *)chunk + start;
    struct chunk *fresh = memory_map(CHUNK);
    if (!fresh) return NULL;
    relaxed_store(&fresh->used, sizeof *fresh);
    if (!shared_cas(&current_chunk, chunk, fresh)) memory_unmap(fresh, CHUNK);
  }
}

void *memory_take(size_t size) {
  void *block = memory_try(size);
  if (block) return block;
  size_t start = shared_add(&reserve.used, rounded(size));
  if (start + size > RESERVE) output_fatal("out of memory for lock state");
  return reserve.bytes + start;
}

void *pool_try(enum pool_id id, size_t size) {
  struct pool *pool = &pools[id];
  void **block = NULL;
  for (int tries = 0; !block && tries < TRIES_AT_A_BUSY_POOL && shared_load(&pool->free); tries++) {
    if (shared_swap(&pool->popping, true)) {
      tries < TRIES_AT_A_BUSY_POOL / 2 ? cpu_relax() : host_doze();
      continue;
    }
    while ((block = shared_load(&pool->free)) && !shared_cas(&pool->free, block, *block)) {
    }
    shared_store(&pool->popping, false);
  }
  if (block) *block = NULL;
  return block ? block : memory_try(size);
}

void *pool_take(enum pool_id id, size_t size) {
  void *block = pool_try(id, size);
  return block ? block : memory_take(size);
}

void pool_give(enum pool_id id, void *block) {
  void *head;
  do *(void **)block = head = shared_load(&pools[id].free);
  while (!shared_cas(&pools[id].free, head, block));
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
  relaxed_store(&current_chunk, NULL);
  memset(pools, 0, sizeof pools);
}
