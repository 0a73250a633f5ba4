/* Bounded timestamps (Israeli and Li, 1987): labels of n + log n bits that always tell which of n
 * threads took one last, provided that they take them one at a time.
 *
 * A label is its thread's number and one bit for each other thread. Each pair of threads thus
 * shares two bits. The lower-numbered thread is the later one while they agree, and the other while
 * they differ, so either can overtake by changing only its own. */
#pragma once

#include "locks/core/atomics.h"

struct label {
  unsigned thread;
  uint32_t bits;
};

static inline bool is_later(struct label a, struct label b) {
  bool differ = (a.bits >> b.thread & 1) != (b.bits >> a.thread & 1);
  return differ == (a.thread > b.thread);
}

/* Thread i keeps its bits in `board[i]`. Zeros are a valid start. */
static inline struct label label_of(shared_u32 *board, unsigned thread) {
  return (struct label){thread, shared_load(&board[thread])};
}

static inline void take_label(shared_u32 *board, unsigned me, unsigned n) {
  uint32_t bits = 0;
  for (unsigned other = 0; other < n; other++)
    if (other != me) bits |= ((shared_load(&board[other]) >> me & 1) ^ (me > other)) << other;
  shared_store(&board[me], bits);
}
