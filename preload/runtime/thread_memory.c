#include "thread_memory.h"

#include <string.h>

#include "locks/core/host.h"
#include "memory.h"
#include "thread.h"

enum { HINTS = 509, OWNERS_ASKED_ABOUT = 4, CHANGING_HANDS = 0 };

/* One thread's blocks. These are only ever added to the list, so it needs no lock. */
struct belongings {
  struct belongings *next;
  shared_u32 owner;          /* a thread id, or CHANGING_HANDS */
  const void *_Atomic place; /* of the owner's thread-local storage */
  struct {
    void *bytes;
    size_t size;
  } blocks[THREAD_BLOCKS];
};

static struct {
  struct belongings *_Atomic first, *_Atomic next_to_check;
  struct belongings *_Atomic by_place[HINTS];
} all;

static THREAD_LOCAL struct belongings *mine;

/* Takes over blocks whose owner had its thread-local storage where this thread has. That owner must
 * have ended, and glibc has reused its stack. */
static struct belongings *inherit_from_same_place(struct belongings *hint) {
  uint32_t owner = hint ? shared_load(&hint->owner) : CHANGING_HANDS;
  bool inherits = owner != CHANGING_HANDS && shared_load(&hint->place) == &self &&
                  shared_cas(&hint->owner, owner, self.tid);
  return inherits ? hint : NULL;
}

/* Takes over the blocks of a thread that has ended. Each question to the kernel is a system call,
 * so a thread asks about only a few owners, taken in turn. */
static struct belongings *inherit_from_the_dead(void) {
  struct belongings *at = shared_load(&all.next_to_check);
  for (unsigned asked = 0; asked < OWNERS_ASKED_ABOUT; asked++, at = at->next) {
    if (!at && !(at = shared_load(&all.first))) break;
    shared_store(&all.next_to_check, at->next);
    uint32_t owner = shared_load(&at->owner);
    if (owner != CHANGING_HANDS && !host_thread_exists(owner) &&
        shared_cas(&at->owner, owner, CHANGING_HANDS))
      return at;
  }
  return NULL;
}

static struct belongings *add_belongings(void) {
  struct belongings *fresh = memory_try(sizeof *fresh);
  if (!fresh) return NULL;
  do fresh->next = shared_load(&all.first);
  while (!shared_cas(&all.first, fresh->next, fresh));
  return fresh;
}

static struct belongings *find_belongings(void) {
  struct belongings *_Atomic *hint = &all.by_place[(uintptr_t)&self / SMALLEST_PAGE % HINTS];
  struct belongings *found = inherit_from_same_place(shared_load(hint));
  if (found) return found;
  if (!(found = inherit_from_the_dead()) && !(found = add_belongings())) return NULL;
  shared_store(&found->place, &self); /* before the owner, which others read first */
  shared_store(&found->owner, self.tid);
  shared_store(hint, found);
  return found;
}

void *thread_memory(enum thread_block block, size_t size) {
  if (!mine && !(mine = find_belongings())) return NULL;
  __typeof__(*mine->blocks) *kept = &mine->blocks[block];
  if (kept->size >= size) return kept->bytes;
  void *bytes = memory_try(size);
  if (!bytes) return NULL;
  kept->bytes = bytes;
  atomic_signal_fence(memory_order_seq_cst);
  kept->size = size;
  return bytes;
}

void thread_memory_visit(enum thread_block block, void (*visit)(void *bytes)) {
  for (struct belongings *at = shared_load(&all.first); at; at = at->next)
    if (at->blocks[block].bytes) visit(at->blocks[block].bytes);
}

void thread_memory_start_thread(void) { mine = NULL; }
void thread_memory_forget(void) { memset(&all, 0, sizeof all); }
