#include "stacks.h"

#include <setjmp.h>
#include <unwind.h>

#include "modules.h"

/* Recursion can make endless stacks. Past these limits only the caller is kept. */
enum { MOST_STACKS = 32768, LONGEST_CHAIN = 64, MOST_OWN_FRAMES = 24 };

/* glibc keeps a thread's storage at the top of its stack, so this is the same in every thread that
 * took the same path. Equal distances also mean that the slots of a known stack are mapped. */
static uint64_t distance_of(struct call call) { return (uintptr_t)&self - (uintptr_t)call.frame; }

ALWAYS_INLINE bool matches(const struct stack_entry *stack, struct call call) {
  if (stack->pc[0] != call.pc || stack->distance != distance_of(call)) return false;
  bool same = true;
  for (unsigned i = 1; same && i < stack->depth; i++)
    same = call.frame[stack->slot[i]] == stack->pc[i];
  return same;
}

struct walk {
  struct stack_entry stack;
  struct call call;
  const uintptr_t *inner_frame;
  unsigned own_frames;
  jmp_buf escape;
};
static __thread struct walk *current_walk __attribute__((tls_model("initial-exec")));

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
  struct stack_entry *stack = &walk->stack;
  uintptr_t pc = _Unwind_GetIP(context);
  const uintptr_t *frame = (const uintptr_t *)_Unwind_GetCFA(context);
  if (!walk->inner_frame) {
    if (pc == walk->call.pc) walk->inner_frame = frame;
    return ++walk->own_frames < MOST_OWN_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
  }
  /* The frame below saved this return address: in its top word on x86-64, anywhere on aarch64. */
  if (!pc || frame <= walk->inner_frame || frame - walk->call.frame > INT16_MAX)
    return _URC_END_OF_STACK;
  const uintptr_t *slot = frame - 1;
  while (slot >= walk->inner_frame && *slot != pc) slot--;
  if (slot < walk->inner_frame) return _URC_END_OF_STACK;
  stack->pc[stack->depth] = pc;
  stack->slot[stack->depth] = (int16_t)(slot - walk->call.frame);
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
ALWAYS_INLINE uint32_t find(struct call call, shared_u32 *chain, unsigned *length) {
  const struct stack_entry *stack;
  for (uint32_t id = shared_load(chain); id; id = stack->next, ++*length)
    if (matches(stack = entry_at(id), call)) return id;
  return 0;
}

static __attribute__((noinline)) uint32_t add(struct call call, shared_u32 *chain, bool whole) {
  struct walk walk = {.stack = {.depth = 1, .distance = distance_of(call), .pc = {call.pc}},
                      .call = call};
  if (whole) unwind(&walk);
  if (!storage_lock()) return 0;
  uint32_t id = find(call, chain, &(unsigned){0});
  if (!id && (id = storage_add(ENTRY_STACK))) {
    for (unsigned i = 0; i < walk.stack.depth; i++)
      walk.stack.module[i] = module_of(walk.stack.pc[i] - 1);
    walk.stack.next = shared_load(chain);
    *(struct stack_entry *)entry_at(id) = walk.stack;
    shared_store(chain, id);
    (void)shared_add(&storage_index->stack_count, 1);
  }
  storage_unlock();
  return id;
}

static shared_u32 *chain_of(struct call call) {
  return &storage_index->stacks[index_bucket(call.pc, distance_of(call))];
}

uint32_t stack_of(struct call call) {
  unsigned length = 0;
  annotate_mute(); /* a slot of some other stack may hold anything */
  uint32_t id = find(call, chain_of(call), &length);
  if (!id) {
    bool whole = length < LONGEST_CHAIN && relaxed_load(&storage_index->stack_count) < MOST_STACKS;
    if (!whole) {
      call.frame = (const uintptr_t *)&self; /* one entry serves this caller at every distance */
      id = find(call, chain_of(call), &length);
    }
    if (!id) id = add(call, chain_of(call), whole);
  }
  annotate_unmute();
  return id;
}
