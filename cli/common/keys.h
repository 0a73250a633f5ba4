/* Reads single key presses from the terminal, so that q can quit `swaplock top`. */
#pragma once

#include <stdbool.h>

/* Waits for `seconds`, or until the user presses q. Returns whether they did. The terminal's
 * settings are restored at exit. */
bool await_quit_key(double seconds);

/* Gives the terminal its usual settings back, if await_quit_key() has changed them. */
void restore_terminal(void);
