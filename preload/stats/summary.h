/* The summary that a process prints as it ends. */
#pragma once

/* Marks the recording as finished, and writes the summary to the log or to stderr if one is
 * wanted. */
void summary_at_exit(void);

/* Writes the summary now, if it would go to stderr. xz and coreutils close stderr just before they
 * exit, but a daemon does so and then runs for a year. A copy of the descriptor would hold the
 * daemon's pipe open. */
void summary_before_stderr_closes(void);
