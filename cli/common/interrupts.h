/* Ends the command promptly on Ctrl-C, SIGTERM and their like, whatever it is doing, and leaves no
 * process or temporary file behind. A thread does that, since one call can take seconds or block.
 */
#pragma once

#include <signal.h>
#include <stdbool.h>

/* Starts the thread. The signals must be blocked in every thread from here on. */
void interrupts_begin(void);

/* Whether the signal asks the command to stop. One that it was started to ignore does not. */
bool asks_to_stop(int signal);

/* Between these two, such signals stay pending, or go to await_signal(). They do not nest. */
void interrupts_hold(void);
void interrupts_allow(void);

/* Removes the temporary files, and ends the command by that signal, with no core file. It returns
 * only if the signal does not end a process. */
void die_by_signal(int signal);

/* Starts a thread that no signal goes to, or fails. */
void start_quiet_thread(void *(*body)(void *));
