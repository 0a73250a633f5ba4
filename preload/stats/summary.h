/* The summary that a process prints as it ends. */
#pragma once

void summary_at_exit(void);

/* xz and coreutils close stderr just before they exit, and so does a daemon that will run for a
 * year. A copy of the descriptor would hold the daemon's pipe open, so the summary goes out now. */
void summary_before_stderr_closes(void);
