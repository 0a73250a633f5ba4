/* An x86 with a futex: threads have first-in, first-out store buffers, which drain at any time and
 * before any atomic operation, fence or system call (Sewell et al., "x86-TSO", 2010). */
#pragma once

#include "memory.h"

struct state {
  uint32_t memory;
  uint8_t asleep; /* a bit for each thread */
  /* For a bounded search: whose turn it is, and which threads keep their stores buffered. */
  uint8_t current, lazy, unused;
  uint32_t thread[MOST_THREADS], buffer[MOST_THREADS];
  struct ghost ghost;
};

enum move_kind { MOVE_STEP, MOVE_DRAIN, MOVE_END_NAP, MOVE_TIME_OUT };

struct move {
  uint8_t thread, kind;
  uint8_t choice; /* the answer to EITHER, or the sleeper that a wake-up picks */
  uint8_t is_progress;
};
enum { MOST_MOVES = 5 * MOST_THREADS };

struct state machine_start(bool narrate);
int machine_moves(const struct state *state, struct move moves[MOST_MOVES]);

/* Returns what went wrong, or NULL. With `narrate`, prints what happens. */
const char *machine_apply(struct state *state, struct move *move, bool narrate);

bool machine_finished(const struct state *state);

/* Whether the thread is about to wait, or has nothing more to do. */
bool machine_gives_way(const struct state *state, int thread);

void machine_describe_threads(const struct state *state);
