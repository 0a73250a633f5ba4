/* What threads report, and the rules that the reports must obey. */
#pragma once

#include "scenario.h"

extern const struct event asks, starts_waiting, gives_up, enters, leaves, frees_it;

/* Reports an assertion, which fails if the event's argument is 0. */
extern const struct event expects;

/* A waiter's on_first_wait. */
void report_waiting(struct waiter *waiter);

/* Notes that the thread no longer waits, as `enters` and `gives_up` do. It is for other events. */
void ghost_stop_waiting(struct ghost *ghost, int thread);
