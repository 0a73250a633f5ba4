#include "stacks.h"

#include "modules.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/loader.h"
#include "preload/runtime/memory.h"
#include "unwind.h"

/* Recursion can make endless stacks. Past these limits only the caller is kept. */
enum { MOST_STACKS = 32768, LONGEST_CHAIN = 256, MOST_OWN_FRAMES = 24 };
enum { DEEPEST_STACK = 1 << 20 };
#define PAGE ((uintptr_t)SMALLEST_PAGE)

/* glibc keeps a thread's storage at the top of its stack, so this is the same in every thread that
 * took the same path. */
static uint64_t distance_of(struct caller caller) {
  return (uintptr_t)&self - (uintptr_t)caller.frame;
}

/* A fiber's stack may have given way to a shorter one since it was unwound. */
static bool slot_is_readable(const uintptr_t *slot, struct caller caller) {
  return ((uintptr_t)slot ^ ((uintptr_t)caller.frame - 1)) < PAGE || stack_is_threads_own(caller) ||
         memory_is_readable(slot, sizeof *slot);
}

ALWAYS_INLINE bool matches(const struct stack_entry *stack, struct caller caller) {
  if (stack->pc[0] != caller.pc || stack->distance != distance_of(caller)) return false;
  for (unsigned i = 1; i < stack->depth; i++) {
    const uintptr_t *slot = caller.frame + stack->slot[i];
    if (!slot_is_readable(slot, caller) || without_signature(*slot) != stack->pc[i]) return false;
  }
  return true;
}

static __attribute__((noinline)) void unwind(struct stack_entry *stack, struct caller caller) {
  struct unwinder unwinder = UNWINDER_AT_CALLER;
  for (unsigned own_frames = 0; unwinder.pc != caller.pc; own_frames++)
    if (own_frames == MOST_OWN_FRAMES || !unwind_step(&unwinder)) return;
  while (stack->depth < STACK_DEPTH && unwind_step(&unwinder) &&
         unwinder.pc_slot - caller.frame <= INT16_MAX) {
    stack->pc[stack->depth] = unwinder.pc;
    stack->slot[stack->depth++] = (int16_t)(unwinder.pc_slot - caller.frame);
  }
}

/* Counts the entries that it passes in `length`. */
ALWAYS_INLINE uint32_t find(struct caller caller, shared_u32 *chain, unsigned *length) {
  FOR_EACH_IN_CHAIN (id, chain) {
    if (matches(entry_at(id), caller)) return id;
    ++*length;
  }
  return 0;
}

static __attribute__((noinline)) uint32_t add(struct caller caller, shared_u32 *chain, bool whole) {
  uint32_t id = storage_add(sizeof(struct stack_entry));
  if (!id) return 0;
  struct stack_entry *stack = entry_at(id);
  stack->depth = 1;
  stack->distance = distance_of(caller);
  stack->pc[0] = caller.pc;
  if (whole) unwind(stack, caller);
  for (unsigned i = 0; i < stack->depth; i++) stack->module[i] = module_of(stack->pc[i] - 1);
  storage_finish(id, ENTRY_STACK, chain);
  (void)shared_add(&storage.index->stack_count, 1);
  return id;
}

static shared_u32 *chain_of(struct caller caller) {
  return &storage.index->stacks[index_bucket(caller.pc, distance_of(caller))];
}

/* glibc keeps a thread's storage at the top of its stack, and a guard page below. The kernel keeps
 * a large gap below the first thread's. */
bool stack_is_threads_own(struct caller caller) {
  static THREAD_LOCAL uintptr_t own_from, foreign_below;
  uintptr_t frame = (uintptr_t)caller.frame, top = (uintptr_t)&self;
  if ((uintptr_t)loader_first_stack() - frame < DEEPEST_STACK) return true;
  if (self.tid == process.pid || top - frame > DEEPEST_STACK || frame < foreign_below) return false;
  for (own_from = own_from ? own_from : top & -PAGE; own_from > frame; own_from -= PAGE) {
    if (memory_is_readable((void *)(own_from - PAGE), 1)) continue;
    foreign_below = own_from;
    return false;
  }
  return true;
}

uint32_t stack_of(struct caller caller) {
  unsigned length = 0;
  annotate_mute(); /* a slot of some other stack may hold anything */
  uint32_t id = find(caller, chain_of(caller), &length);
  if (!id) {
    bool whole = length < LONGEST_CHAIN && relaxed_load(&storage.index->stack_count) < MOST_STACKS;
    if (!whole) {
      caller.frame = (const uintptr_t *)&self; /* one entry serves this caller at every distance */
      id = find(caller, chain_of(caller), &length);
    }
    if (!id) id = add(caller, chain_of(caller), whole);
  }
  annotate_unmute();
  return id;
}
