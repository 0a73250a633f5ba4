#pragma once

#include <stdbool.h>

/* Waits for that long, unless the user presses q at the terminal. Returns whether they did. */
bool await_quit_key(double seconds);
