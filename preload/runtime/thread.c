#include "thread.h"

#include <string.h>

#include "glibc.h"
#include "memory.h"

struct process process;
uint32_t fork_depth;
/* No epoch is odd, so a new thread is never current. */
THREAD_LOCAL struct thread self = {.epoch = 1};

/* The kernel's number for a thread's CPU clock is made from the thread's id. */
uint32_t thread_id_in_glibc(void) {
  clockid_t clock = 0;
  (void)glibc.pthread_getcpuclockid(glibc.pthread_self(), &clock);
  return (uint32_t) ~(clock >> 3);
}

enum { BUCKETS = 509 };

/* Blocks are only ever added, so the chains need no lock. */
static struct block {
  struct block *next;
  const void *variable;
  _Alignas(CACHE_LINE) char bytes[];
} * _Atomic chains[BUCKETS];

void *thread_memory(const void *variable, size_t size) {
  struct block *_Atomic *chain = &chains[((uintptr_t)variable >> 12) % BUCKETS];
  struct block *block = shared_load(chain);
  while (block && block->variable != variable) block = block->next;
  if (block) return block->bytes;
  if (!(block = memory_try(sizeof *block + size))) return NULL;
  block->variable = variable;
  do block->next = shared_load(chain);
  while (!shared_cas(chain, block->next, block));
  return block->bytes;
}

void thread_memory_forget(void) { memset(chains, 0, sizeof chains); }
