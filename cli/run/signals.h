/* Passes a session's signals on, so that they behave as if the program had been started with no
 * command in between. */
#pragma once

#include <signal.h>
#include <stdbool.h>

/* Call the first just before the program starts, and the second once it has ended. In between, the
 * command must have taken all signals (see children.h). */
void signals_begin(void);
void signals_end(void);

/* Sends a signal that the command got to whoever it was meant for: the program, or the command's
 * parent if the program sent it, or nobody if the whole process group got it. Returns
 * whether it was meant for the program. */
bool signals_pass_on(pid_t child, const siginfo_t *info);

/* Forgets the signals that seemed to be for the whole group but never reached the command. Call it
 * now and then, after passing on those that are pending. */
void signals_are_quiet(void);

/* If the program has been suspended, suspends the command too, so that the shell sees its job stop.
 * It returns once either has been resumed, or at `deadline`. */
void follow_suspension(pid_t child, double deadline);
