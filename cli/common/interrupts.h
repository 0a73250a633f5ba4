/* Ends the command promptly on Ctrl-C, SIGTERM and their like, and leaves no process or temporary
 * file behind. A thread of its own does that, because the main thread may be in a call that takes
 * seconds. */
#pragma once

#include <signal.h>
#include <stdbool.h>

/* Starts that thread, and blocks the signals. They must stay blocked in every other thread. */
void interrupts_begin(void);

/* Returns whether the signal is SIGHUP, SIGINT, SIGQUIT or SIGTERM, and was not being ignored when
 * the command started. */
bool asks_to_stop(int signal);

/* Between these two calls, such signals stay pending, or go to await_signal(). The calls do not
 * nest. */
void interrupts_hold(void);
void interrupts_allow(void);

/* Never returns once the command is being ended. Call it before starting a helper process, which
 * would otherwise be left behind. */
void await_death_if_interrupted(void);

/* Removes the temporary files, and ends the command by that signal, with no core file. It returns
 * only if the signal does not end a process. */
void die_by_signal(int signal);

/* Starts a thread with all signals blocked. Fails if it cannot. */
void start_quiet_thread(void *(*body)(void *));
