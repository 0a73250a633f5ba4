/* Finds a call's return addresses. Unwinding takes microseconds, so the step from each return
 * address to the next is remembered. A walk by known steps takes nanoseconds, on any stack. */
#pragma once

#include <pthread.h>

#include "preload/recording/storage.h"
#include "preload/runtime/memory.h"
#include "unwind.h"

/* Where the program called the library. */
struct caller {
  uintptr_t pc;
  const uintptr_t *frame;
};
#define THIS_CALLER ((struct caller){(uintptr_t)__builtin_return_address(0), __builtin_dwarf_cfa()})

/* A position on the stack, during a walk by known steps. */
struct walk {
  uintptr_t pc;
  const uintptr_t *frame; /* the stack pointer of the function that `pc` is in */
  const uintptr_t *slot;  /* where `pc` was found; NULL at the start */
  struct caller start;
  uintptr_t readable_below; /* the stack is known to be readable up to here */
};

ALWAYS_INLINE uintptr_t end_of_page(uintptr_t address) {
  return (address | (SMALLEST_PAGE - 1)) + 1;
}

ALWAYS_INLINE struct walk walk_from(struct caller caller) {
  return (struct walk){caller.pc, caller.frame, NULL, caller,
                       end_of_page((uintptr_t)caller.frame - 1)};
}

/* A *step* says how to get from a return address to its caller's. It is one word, so that threads
 * need no lock for it. It has part of a hash of the return address, and then two distances in
 * words: to the next frame, and to the next *slot*, which is where a return address is saved. */
enum { PLACES_FOR_A_STEP = 8 };

ALWAYS_INLINE uint64_t hash_of_pc(uintptr_t pc) { return pc * 0x9e3779b97f4a7c15; }

ALWAYS_INLINE shared_u64 *place_of_step(uint64_t hash, unsigned attempt) {
  return &relaxed_load(&storage.index)
              ->steps[((hash >> (64 - INDEX_BITS)) + attempt) % (1 << INDEX_BITS)];
}

ALWAYS_INLINE uint32_t tag_of_step(uint64_t hash) { return (uint32_t)(hash >> 18) | 1; }

/* Returns the top of the thread's original stack if the call is certainly on that stack. Otherwise
 * it returns 0: a fiber's stack may be shorter now than when it was last seen. */
uintptr_t top_of_own_stack(struct caller caller);

enum walk_result { WALK_MOVED, WALK_ENDED, WALK_LOST };

/* Moves out to the next caller. It returns WALK_LOST at a return address that it has not learnt,
 * which is also how it mostly finds out that alloca has changed the size of a frame. Storage must
 * be open. */
ALWAYS_INLINE enum walk_result walk_on(struct walk *walk) {
  uint64_t hash = hash_of_pc(walk->pc), step;
  for (unsigned attempt = 0;
       unlikely((step = relaxed_load(place_of_step(hash, attempt))) >> 32 != tag_of_step(hash));)
    if (++attempt == PLACES_FOR_A_STEP) return WALK_LOST;
  if (!(uint32_t)step) return WALK_ENDED;
  const uintptr_t *slot = walk->frame + (uint16_t)step;
  if (unlikely((uintptr_t)slot >= walk->readable_below)) {
    walk->readable_below = top_of_own_stack(walk->start);
    if ((uintptr_t)slot >= walk->readable_below) {
      if (!memory_is_readable(slot, sizeof *slot)) return WALK_LOST;
      walk->readable_below = end_of_page((uintptr_t)slot);
    }
  }
  walk->frame += (uint16_t)(step >> 16);
  walk->slot = slot;
  walk->pc = without_signature(*slot);
  return WALK_MOVED;
}

/* How many callers the call cache compares. Four are enough to see past std::unique_lock in an
 * unoptimised build. */
enum { NEAREST_CALLERS = 4 };

ALWAYS_INLINE uint64_t signature_with(uint64_t so_far, uintptr_t word) {
  return hash_of_pc((so_far >> 32 | so_far << 32) + word);
}

/* What a walk has found. */
struct frames {
  unsigned depth, passed;    /* addresses kept in `pc`; frames walked, repeats included */
  uintptr_t pc[STACK_DEPTH]; /* innermost first; each only once, so that recursion is folded */
  uint64_t seen;             /* a bit for each of those, by its hash */
  const uintptr_t
      *slots[STACK_DEPTH];    /* where the first callers lie; the nearest are NULL past the end */
  uint64_t nearest_signature; /* of the call's return address and its nearest callers' */
};

/* Fills in `frames` by known steps, or returns false if one is missing. Rarely, it may find a wrong
 * stack without noticing. */
bool frames_recall(struct frames *frames, struct caller caller);

/* Fills in `frames` from the unwind tables, which is slow but certain, and learns the steps. */
void frames_unwind(struct frames *frames, struct caller caller);

/* Drops the known steps. Call it when return addresses may have come to mean other code. */
void frames_forget_steps(void);

/* Notes how small a thread's stack may be, for top_of_own_stack(). Call it before a thread is
 * created with these attributes, which may be NULL. */
void frames_expect_thread(const pthread_attr_t *attributes);
