/* The moves between the states that a search has seen, and what they show about progress. */
#pragma once

#include "machine.h"

enum { NO_STATE = UINT32_MAX };

void graph_add(uint32_t from, uint32_t to, struct move move);
void graph_clear(void);

/* The first of states 0 to count - 1 from which no move leads on to one that `is_good`. */
uint32_t graph_find_stuck(uint32_t count, bool (*is_good)(uint32_t state));

/* A state on a cycle in which every thread keeps running and every buffer keeps draining, yet
 * `victim` never makes progress. */
uint32_t graph_find_starving(uint32_t count, int victim,
                             bool (*buffer_is_empty)(uint32_t state, int thread));
