/* Starts programs, waits for them, and leaves none of their processes behind. Every subcommand that
 * runs a program does so through here. */
#pragma once

#include <signal.h>
#include <sys/resource.h>

#include "messages.h"

/* Prepares the command to have children; call it before the rest. Orphaned descendants then become
 * its children, a closed pipe or a size limit no longer ends it, and a request to stop ends it
 * cleanly (see interrupts.h). */
void children_begin(void);

/* Between these two calls, await_signal() gets SIGCHLD, SIGCONT and the requests to stop, or with
 * `all` every signal that a program might want. Children may be started only then. */
void take_signals(bool all);
void give_signals_back(void);

struct child_setup {
  char *const *words;
  char **environment;
  int streams[3]; /* for stdin, stdout and stderr */
  bool own_group; /* it leads a new process group */
};

/* Puts stdin back to where it was at the first call, so that the next run of a program reads the
 * same input. Returns false if that cannot be done, as for a pipe or a terminal. */
bool input_is_rewound(void);

/* Starts a program and returns its pid. If it cannot be started, the command exits with a message
 * and the status that a shell would give. */
pid_t child_start(struct child_setup setup);

/* Waits for a signal until `deadline`, a time of now_seconds(). Returns its number, or 0 if none
 * came. */
int await_signal(double deadline, siginfo_t *info);

/* Reaps the child if it has ended, and returns whether it had. A negative `child` stands for any
 * member of that process group. It does not block, and `usage` may be NULL. */
bool child_ended(pid_t child, int *status, struct rusage *usage);

/* Returns the processes below `ancestor` as an array of pid_t, parents first. The caller frees
 * it. */
GArray *descendants_of(pid_t ancestor);

/* Sends the signal to every process that this command has started, directly or not. */
void signal_descendants(int signal);

/* Kills all those processes, and waits a few seconds at most until they are gone. */
void end_descendants(void);

/* Reaps the children that have ended, but leaves `except` for child_ended(). */
void reap_orphans(pid_t except);

/* Puts a wait status in words, as in "exit status 3" or "signal 11 (Segmentation fault)". The
 * caller frees the text. */
char *describe_status(int status);
