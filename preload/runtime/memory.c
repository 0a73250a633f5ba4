#include "memory.h"

#include <linux/futex.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#include "annotate.h"
#include "invariant.h"
#include "kernel.h"
#include "locks/core/host.h"

enum { CHUNK = 256 << 10, RESERVE = 192 << 10 };
enum { STATE_SIZES = 16 }; /* a seat table doubles at most 11 times */

struct chunk {
  _Alignas(CACHE_LINE) _Atomic size_t used; /* counts this header; may run past the end */
};
static struct chunk *_Atomic current_chunk;

static struct {
  _Atomic size_t used;
  _Alignas(CACHE_LINE) char bytes[RESERVE];
} reserve;

/* A Treiber stack. Its word has the top block's address in cache lines, and above that a count of
 * changes, so that a top which left and came back is noticed. */
#define ADDRESS_MASK ((1ULL << 42) - 1)
static struct pool {
  _Alignas(CACHE_LINE) shared_u64 stack;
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

void *memory_map_once(void *_Atomic *place, size_t size) {
  void *pages = shared_load(place) ? NULL : memory_map(size);
  if (pages && !shared_cas(place, NULL, pages)) memory_unmap(pages, size);
  return shared_load(place);
}

/* Rounds up to whole cache lines, so that one lock's traffic never slows another. */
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

static void **top_of(uint64_t stack) { return (void **)((stack & ADDRESS_MASK) * CACHE_LINE); }

static bool replace_top(struct pool *pool, uint64_t stack, void *top) {
  uint64_t changes = (stack | ADDRESS_MASK) + 1;
  return shared_cas(&pool->stack, stack, changes | ((uintptr_t)top / CACHE_LINE & ADDRESS_MASK));
}

void *pool_try(enum pool_id id, size_t size) {
  for (;;) {
    uint64_t stack = shared_load(&pools[id].stack);
    void **block = top_of(stack);
    if (!block) return memory_try(size);
    if (!replace_top(&pools[id], stack, *(void *volatile *)block)) continue;
    *block = NULL;
    return block;
  }
}

void *pool_take(enum pool_id id, size_t size) {
  void *block = pool_try(id, size);
  return block ? block : memory_take(size);
}

void pool_give(enum pool_id id, void *block) {
  INVARIANT(top_of((uintptr_t)block / CACHE_LINE) == block);
  uint64_t stack;
  do *(void **)block = top_of(stack = shared_load(&pools[id].stack));
  while (!replace_top(&pools[id], stack, block));
}

static enum pool_id state_pool(size_t size) {
  enum pool_id id = FIRST_STATE_POOL;
  for (;; id++) {
    if (!shared_load(&pools[id].state_size)) (void)shared_cas(&pools[id].state_size, 0, size);
    if (shared_load(&pools[id].state_size) == size) return id;
  }
}

void *host_take_state(size_t size) { return pool_try(state_pool(size), size); }
void host_give_state(void *state, size_t size) { pool_give(state_pool(size), state); }

/* A requeue of no waiters is a pure comparison, and unlike process_vm_readv it passes any seccomp
 * filter that lets threads run. */
static long compare(const void *word, uint32_t expected) {
  annotate_mute();
  long result = kernel(futex, word, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0, word, expected);
  annotate_unmute();
  return result;
}

enum memory_comparison memory_compare(const void *word, uint32_t expected) {
  long result = compare(word, expected);
  return result == -EFAULT ? MEMORY_UNREADABLE : result == -EAGAIN ? MEMORY_DIFFERS : MEMORY_EQUAL;
}

bool memory_is_readable(const void *start, size_t size) {
  uintptr_t at = (uintptr_t)start, end = at + size;
  for (at &= ~(uintptr_t)3; at < end; at = (at | (SMALLEST_PAGE - 1)) + 1) {
    long result = compare((const void *)at, 0);
    if (result < 0 && result != -EAGAIN) return false;
  }
  return end >= (uintptr_t)start;
}

/* It uses clock_gettime, because that call writes to memory and every sandbox must allow it. */
bool memory_is_writable(void *pages, size_t size) {
  for (char *page = pages; page < (char *)pages + size; page += SMALLEST_PAGE) {
    if (kernel(clock_gettime, CLOCK_MONOTONIC, page) == -EFAULT) return false;
    *(struct timespec *)page = (struct timespec){0};
  }
  return true;
}

void memory_forget(void) {
  relaxed_store(&current_chunk, NULL);
  memset(pools, 0, sizeof pools);
}
