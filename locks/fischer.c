/* Fischer's delay lock (described by Lamport, 1987). Wait until the gate is free, write my name,
 * delay, and enter if the name is still there. The delay is meant to outlast every rival that saw
 * the gate free and has yet to write.
 *
 * Rivals say when they are in that window, so the delay ends early once none is. That makes a long
 * delay affordable, and changes nothing else:
 *
 * UNSAFE. A thread that stalls in the window for longer than the delay enters beside the holder.
 * Otherwise deadlock-free; a thread can starve. */
#include "core/algorithm.h"

enum { NOBODY }; /* the gate holds a seat plus one */

struct fischer {
  shared_u32 gate;
  struct bell opened;
  shared_u32 in_window[];
};

static void outlast(shared_u32 *in_window, struct waiter *waiter) {
  uint64_t start = host_now();
  while (shared_load(in_window) && !host_elapsed(start, wait_tuning.delay_ns)) host_yield();
  waiter_paused(waiter);
}

static bool acquire(void *state, unsigned seat, unsigned n, struct waiter *waiter) {
  struct fischer *lock = state;
  const unsigned me = seat + 1;
  do {
    while (shared_load(&lock->gate) != NOBODY) {
      if (!lock_wait(waiter, &lock->opened)) return false;
      lock_back_off(waiter);
    }
    shared_store(&lock->in_window[seat], true);
    store_load_fence(); /* a rival that writes the gate after this read must see the window */
    if (shared_load(&lock->gate) == NOBODY) shared_store(&lock->gate, me);
    shared_store(&lock->in_window[seat], false);
    store_load_fence(); /* the delay starts when others can see the name */
    for (unsigned other = 0; other < n; other++)
      if (unlikely(shared_load(&lock->in_window[other]))) outlast(&lock->in_window[other], waiter);
  } while (shared_load(&lock->gate) != me);
  return true;
}

static void release(void *state, unsigned seat, unsigned n) {
  struct fischer *lock = state;
  (void)seat, (void)n;
  shared_store(&lock->gate, NOBODY);
  bell_ring(&lock->opened);
}

const struct lock_algorithm fischer_algorithm = {.storage = SEATED,
                                                 .size = sizeof(struct fischer),
                                                 .size_per_seat = sizeof(shared_u32),
                                                 .acquire = acquire,
                                                 .release = release};
