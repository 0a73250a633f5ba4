/* Ends the command with a message when memory runs out. Jansson would otherwise leave data out, and
 * GLib would abort. */
#pragma once

/* Routes the allocation failures of Jansson and GLib to fail_for_memory(). Call it first. */
void watch_memory(void);

/* Prints "out of memory" and exits. Temporary files are still removed. */
_Noreturn void fail_for_memory(void);
