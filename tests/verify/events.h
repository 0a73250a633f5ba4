/* What threads report, and the rules that the reports must obey. */
#pragma once

#include "scenario.h"

extern const struct event asks, starts_waiting, gives_up, enters, leaves, frees_it;
/* The argument is 1 for what must hold. */
extern const struct event expects;

/* A waiter's on_first_wait. */
void report_waiting(struct waiter *waiter);

/* The `behind` and `waiting` bookkeeping of the events above, for events of other kinds. */
void ghost_stop_waiting(struct ghost *ghost, int thread);
