#include "frames.h"

#include "locks/core/host.h"
#include "preload/runtime/loader.h"

enum { MOST_OWN_FRAMES = 24, MOST_PASSED = 3 * STACK_DEPTH, DEEPEST_STACK = 1 << 20 };
#define PAGE ((uintptr_t)SMALLEST_PAGE)

/* How far below a thread's storage its stack reaches at least, if no guard page ends it sooner. */
static shared_u64 certain_depth = DEEPEST_STACK;

/* The storage takes up some of the stack's size, so only half of that is relied on. */
void frames_expect_thread(const pthread_attr_t *attributes) {
  void *given;
  size_t size, guard;
  if (!attributes || pthread_attr_getstack(attributes, &given, &size) != 0 ||
      pthread_attr_getguardsize(attributes, &guard) != 0 || !size)
    return;
  bool is_guarded = guard && !((uintptr_t)given + size); /* glibc will map it */
  for (uint64_t depth; !is_guarded && size / 2 < (depth = relaxed_load(&certain_depth));)
    if (atomic_compare_exchange_weak(&certain_depth, &depth, size / 2)) break;
}

/* glibc keeps a thread's storage at the top of its stack, and a guard page below. The kernel keeps
 * a large gap below the first thread's. */
uintptr_t top_of_own_stack(struct caller caller) {
  static THREAD_LOCAL uintptr_t own_from, foreign_below;
  uintptr_t frame = (uintptr_t)caller.frame, top = (uintptr_t)&self;
  uintptr_t first_top = (uintptr_t)loader_first_stack();
  if (first_top - frame < DEEPEST_STACK) return first_top;
  if (frame - own_from < top - own_from && own_from) return top;
  if (self.tid == process.pid || top - frame > relaxed_load(&certain_depth) ||
      frame < foreign_below)
    return 0;
  for (own_from = own_from ? own_from : top & -PAGE; own_from > frame; own_from -= PAGE) {
    if (memory_is_readable((void *)(own_from - PAGE), 1)) continue;
    foreign_below = own_from;
    return 0;
  }
  return top;
}

static void remember_step(uintptr_t pc, uint32_t distances) {
  uint64_t hash = hash_of_pc(pc);
  shared_u64 *place = place_of_step(hash, host_random() % PLACES_FOR_A_STEP);
  for (unsigned attempt = 0; attempt < PLACES_FOR_A_STEP; attempt++) {
    uint64_t step = relaxed_load(place_of_step(hash, attempt));
    if (step && step >> 32 != tag_of_step(hash)) continue;
    place = place_of_step(hash, attempt);
    break;
  }
  relaxed_store(place, (uint64_t)tag_of_step(hash) << 32 | distances);
}

/* Unwinds one frame, and returns the step's two distances. Returns 0 where the stack ends, or where
 * they do not fit 16 bits. */
static uint32_t take_step(struct unwinder *unwinder) {
  uintptr_t frame = unwinder->stack_pointer;
  if (!unwind_step(unwinder)) return 0;
  uintptr_t to_frame = (unwinder->stack_pointer - frame) / sizeof frame;
  uintptr_t to_slot = ((uintptr_t)unwinder->pc_slot - frame) / sizeof frame;
  return (to_frame | to_slot) <= UINT16_MAX ? (uint32_t)(to_frame << 16 | to_slot) : 0;
}

/* Adds a return address unless it is there already. Returns whether the walk should go on. */
ALWAYS_INLINE bool add_frame(struct frames *frames, uintptr_t pc, const uintptr_t *slot) {
  if (frames->passed <= NEAREST_CALLERS)
    frames->nearest_signature = signature_with(frames->nearest_signature, pc);
  if (slot && frames->passed <= STACK_DEPTH) frames->slots[frames->passed - 1] = slot;
  uint64_t bit = 1ULL << (hash_of_pc(pc) >> 58);
  unsigned place = frames->seen & bit ? 0 : frames->depth;
  while (place < frames->depth && frames->pc[place] != pc) place++;
  if (place == frames->depth) frames->pc[frames->depth++] = pc;
  frames->seen |= bit;
  return ++frames->passed < MOST_PASSED && frames->depth < STACK_DEPTH;
}

ALWAYS_INLINE void begin_frames(struct frames *frames, struct caller caller) {
  frames->depth = frames->passed = 0;
  frames->seen = frames->nearest_signature = 0;
  for (unsigned i = 0; i < NEAREST_CALLERS; i++) frames->slots[i] = NULL;
  (void)add_frame(frames, caller.pc, NULL);
}

bool frames_recall(struct frames *frames, struct caller caller) {
  struct walk walk = walk_from(caller);
  enum walk_result result;
  begin_frames(frames, caller);
  while ((result = walk_on(&walk)) == WALK_MOVED && add_frame(frames, walk.pc, walk.slot)) {
  }
  return result != WALK_LOST;
}

__attribute__((noinline)) void frames_unwind(struct frames *frames, struct caller caller) {
  struct unwinder unwinder = UNWINDER_AT_CALLER;
  begin_frames(frames, caller);
  for (unsigned own_frames = 0; unwinder.pc != caller.pc; own_frames++)
    if (own_frames == MOST_OWN_FRAMES || !unwind_step(&unwinder)) {
      remember_step(caller.pc, 0);
      return;
    }
  for (bool goes_on = true; goes_on;) {
    uintptr_t pc = unwinder.pc;
    uint32_t distances = take_step(&unwinder);
    remember_step(pc, distances);
    goes_on = distances && add_frame(frames, unwinder.pc, unwinder.pc_slot);
  }
}

void frames_forget_steps(void) {
  for (unsigned i = 0; i < 1 << INDEX_BITS; i++)
    if (relaxed_load(&storage.index->steps[i])) relaxed_store(&storage.index->steps[i], 0);
}
