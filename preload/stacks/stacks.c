#include "stacks.h"

#include "modules.h"
#include "preload/runtime/annotate.h"

/* Past this, only the calling line of a new stack is kept. */
enum { MOST_STACKS = 32768 };

void stacks_doubt_modules(void) { (void)shared_add(&storage.index->unloadings, 1); }

static bool is_in_same_modules(struct stack_entry *stack) {
  uint32_t unloadings = relaxed_load(&storage.index->unloadings);
  if (likely(relaxed_load(&stack->checked_at) == unloadings)) return true;
  for (unsigned i = 0; i < stack->depth; i++)
    if (module_of(stack->pc[i] - 1) != stack->module[i]) return false;
  relaxed_store(&stack->checked_at, unloadings);
  return true;
}

static shared_u32 *chain_of(const struct frames *frames) {
  uint64_t sum = 0;
  for (unsigned i = 0; i < frames->depth; i++) sum = sum * 31 + frames->pc[i];
  return &storage.index->stacks[index_bucket(sum, 0)];
}

static uint32_t find(const struct frames *frames) {
  FOR_EACH_IN_CHAIN (id, chain_of(frames)) {
    struct stack_entry *stack = entry_at(id);
    unsigned same = 0;
    while (same < frames->depth && stack->pc[same] == frames->pc[same]) same++;
    if (same == frames->depth && same == stack->depth && is_in_same_modules(stack)) return id;
  }
  return 0;
}

static uint32_t add(const struct frames *frames) {
  uint32_t id = storage_add(sizeof(struct stack_entry));
  if (!id) return 0;
  struct stack_entry *stack = entry_at(id);
  relaxed_store(&stack->checked_at, relaxed_load(&storage.index->unloadings));
  for (; stack->depth < frames->depth; stack->depth++) {
    stack->pc[stack->depth] = frames->pc[stack->depth];
    stack->module[stack->depth] = module_of(frames->pc[stack->depth] - 1);
  }
  storage_finish(id, ENTRY_STACK, chain_of(frames));
  (void)shared_add(&storage.index->stack_count, 1);
  return id;
}

/* A new stack is unwound by the tables, so that a walk which went astray is never recorded. */
static __attribute__((noinline)) uint32_t find_or_add(struct caller caller, struct frames *frames,
                                                      bool was_recalled) {
  bool is_full = relaxed_load(&storage.index->stack_count) >= MOST_STACKS;
  bool has_room = !is_full && !(storage_header()->flags & (REACHED_LIMIT | COULD_NOT_GROW));
  if (has_room || !was_recalled) frames_unwind(frames, caller);
  uint32_t id = find(frames);
  if (!id && is_full) {
    if (!(storage_header()->flags & STACKS_CUT_SHORT)) storage_header()->flags |= STACKS_CUT_SHORT;
    frames->depth = 1;
    id = find(frames);
  }
  return id ? id : add(frames);
}

/* The thread's last walk. A loop that makes new locks asks for the same stack again and again. */
static THREAD_LOCAL struct last_walk {
  const uintptr_t *frame; /* NULL: none */
  uint64_t epoch;
  uint32_t id, unloadings;
  struct frames frames;
} last;

static bool is_last_walk(struct caller caller) {
  if (last.frame != caller.frame || last.frames.pc[0] != caller.pc || last.epoch != self.epoch ||
      last.unloadings != relaxed_load(&storage.index->unloadings))
    return false;
  for (unsigned i = 1; i < last.frames.depth; i++)
    if (*last.frames.slots[i - 1] != last.frames.pc[i]) return false;
  return true;
}

/* Keeps the walk for is_last_walk(). That reads its slots without a check, so they must lie on the
 * thread's own stack. */
static void remember_walk(struct caller caller, const struct frames *frames, uint32_t id) {
  if (!id || frames->depth < 2 || frames->passed != frames->depth ||
      (uintptr_t)frames->slots[frames->depth - 2] >= top_of_own_stack(caller))
    return;
  last = (struct last_walk){caller.frame, self.epoch, id, relaxed_load(&storage.index->unloadings),
                            *frames};
}

uint32_t stack_of(struct caller caller, struct frames *frames) {
  static THREAD_LOCAL volatile bool is_busy; /* a signal handler leaves the last walk alone */
  bool was_busy = is_busy;
  is_busy = true;
  atomic_signal_fence(memory_order_seq_cst);
  annotate_mute(); /* a walk that has gone astray may read anything */
  uint32_t id = !was_busy && is_last_walk(caller) ? last.id : 0;
  if (id) {
    *frames = last.frames;
  } else {
    bool was_recalled = frames_recall(frames, caller);
    if (unlikely(!was_recalled || !(id = find(frames))))
      id = find_or_add(caller, frames, was_recalled);
    if (!was_busy) remember_walk(caller, frames, id);
  }
  annotate_unmute();
  atomic_signal_fence(memory_order_seq_cst);
  is_busy = was_busy;
  return id;
}
