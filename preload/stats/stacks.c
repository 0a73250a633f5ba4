#include "stacks.h"

#include <setjmp.h>
#include <sys/auxv.h>
#include <unwind.h>

#include "modules.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/memory.h"

/* Recursion can make endless stacks. Past these limits only the caller is kept. */
enum { MOST_STACKS = 32768, LONGEST_CHAIN = 256, MOST_OWN_FRAMES = 24 };
enum { DEEPEST_STACK = 1 << 20 };
#define PAGE ((uintptr_t)4096)

/* glibc keeps a thread's storage at the top of its stack, so this is the same in every thread that
 * took the same path. Equal distances also mean that the slots of a known stack are mapped. */
static uint64_t distance_of(struct caller caller) {
  return (uintptr_t)&self - (uintptr_t)caller.frame;
}

ALWAYS_INLINE bool matches(const struct stack_entry *stack, struct caller caller) {
  if (stack->pc[0] != caller.pc || stack->distance != distance_of(caller)) return false;
  bool same = true;
  for (unsigned i = 1; same && i < stack->depth; i++)
    same = caller.frame[stack->slot[i]] == stack->pc[i];
  return same;
}

struct walk {
  struct stack_entry *stack;
  struct caller caller;
  const uintptr_t *inner_frame;
  unsigned own_frames;
  jmp_buf escape;
};
static THREAD_LOCAL struct walk *current_walk;

/* Given a return address without unwind tables, the unwinder reads the code there to see whether it
 * is a signal return. On a hand-made stack that address is garbage, so the walk ends here instead.
 */
const void *__real__Unwind_Find_FDE(void *pc, void *bases);  // NOLINT
const void *__wrap__Unwind_Find_FDE(void *pc, void *bases);  // NOLINT
const void *__wrap__Unwind_Find_FDE(void *pc, void *bases) { // NOLINT
  const void *tables = __real__Unwind_Find_FDE(pc, bases);
  if (!tables) _longjmp(current_walk->escape, 1);
  return tables;
}

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument) {
  struct walk *walk = argument;
  struct stack_entry *stack = walk->stack;
  uintptr_t pc = _Unwind_GetIP(context);
  const uintptr_t *frame = (const uintptr_t *)_Unwind_GetCFA(context);
  if (!walk->inner_frame) {
    if (pc == walk->caller.pc) walk->inner_frame = frame;
    return ++walk->own_frames < MOST_OWN_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
  }
  /* The frame below saved this return address: in its top word on x86-64, anywhere on aarch64. */
  if (!pc || frame <= walk->inner_frame || frame - walk->caller.frame > INT16_MAX)
    return _URC_END_OF_STACK;
  const uintptr_t *slot = frame - 1;
  while (slot >= walk->inner_frame && *slot != pc) slot--;
  if (slot < walk->inner_frame) return _URC_END_OF_STACK;
  stack->pc[stack->depth] = pc;
  stack->slot[stack->depth] = (int16_t)(slot - walk->caller.frame);
  walk->inner_frame = frame;
  return ++stack->depth < STACK_DEPTH ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static void unwind(struct walk *walk) {
  struct walk *interrupted = current_walk;
  current_walk = walk;
  if (!_setjmp(walk->escape)) (void)_Unwind_Backtrace(visit_frame, walk);
  current_walk = interrupted;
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
  if (whole) unwind(&(struct walk){.stack = stack, .caller = caller});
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
  if (getauxval(AT_RANDOM) - frame < DEEPEST_STACK) return true;
  if (self.tid == process.pid || top - frame > DEEPEST_STACK || frame < foreign_below) return false;
  for (own_from = own_from ? own_from : top & -PAGE; own_from > frame; own_from -= PAGE) {
    if (memory_compare((void *)(own_from - PAGE), 0) != MEMORY_UNREADABLE) continue;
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
