/* Runs the compiled code of a thread from one step to the next. A thread's state is a copy of its
 * stack and registers, so the search can go back to any of them. */
#pragma once

#include "scenario.h"

/* The step that a thread is about to take. */
struct step {
  uint32_t operation, size;
  const struct source *source;
  const void *address;
  uint64_t a, b;
};

enum { SLEEP_HAS_NAP = 1, SLEEP_HAS_DEADLINE = 2 }; /* in `b` of an OP_SLEEP */

/* The first starts a thread, and the second gives it the result of its step. Both run it up to its
 * next step, and return the number of that state. */
uint32_t thread_first_state(int thread);
uint32_t thread_resume(uint32_t state, uint64_t result);

struct step thread_step(uint32_t state);

/* While this is set, steps go to it at once, instead of to the scheduler. */
extern uint64_t (*perform_directly)(struct step step);
