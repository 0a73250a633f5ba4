/* Renaming by splitters (Moir and Anderson, 1995): n threads with ids of any size each get a name
 * of their own below n(n + 1)/2, with loads and stores alone, and without waiting.
 *
 * Of k threads that reach a splitter, at most one stops, at most k - 1 go right and at most k - 1
 * go down. So in a grid of them, each thread stops within n - 1 moves. */
#pragma once

#include "locks/core/atomics.h"

enum direction { STOP, RIGHT, DOWN };

struct splitter {
  shared_u32 last, closed;
};

static inline enum direction split(struct splitter *splitter, uint32_t id) {
  shared_store(&splitter->last, id);
  store_load_fence(); /* or this store could land after another thread has stopped here */
  if (shared_load(&splitter->closed)) return RIGHT;
  shared_store(&splitter->closed, true);
  store_load_fence(); /* or a later thread could still find it open after this one has stopped */
  return shared_load(&splitter->last) == id ? STOP : DOWN;
}

/* The grid is numbered diagonal by diagonal, and starts out zeroed. */
static inline unsigned find_name(struct splitter *grid, uint32_t id,
                                 enum direction (*visit)(struct splitter *, uint32_t)) {
  for (unsigned moves = 0, downs = 0;; moves++) {
    unsigned name = moves * (moves + 1) / 2 + downs;
    enum direction direction = visit(&grid[name], id);
    if (direction == STOP) return name;
    downs += direction == DOWN;
  }
}
