/* Starting programs, waiting for them, and leaving none of their processes behind. */
#pragma once

#include <signal.h>
#include <sys/resource.h>

#include "messages.h"

/* Call first. Orphaned descendants become this command's children, a closed pipe or a size limit no
 * longer ends it, and a request to stop ends it cleanly (see interrupts.h). */
void children_begin(void);

/* Between these two, await_signal() gets SIGCHLD, SIGCONT and the requests to stop, or with `all`
 * every signal that a program might want. Children may be started only then. */
void take_signals(bool all);
void give_signals_back(void);

struct child_setup {
  char *const *words;
  char **environment;
  int streams[3]; /* for stdin, stdout and stderr */
  bool own_group;
};

/* For a command that runs a program again and again. Puts stdin back to where it was at the first
 * call. Returns false if it cannot be read again, as for a pipe or a terminal. */
bool input_is_rewound(void);

/* Exits as a shell would if the program cannot be started. */
pid_t child_start(struct child_setup setup);

/* Waits for a signal, or until `deadline` (of now_seconds()). Returns its number, or 0. */
int await_signal(double deadline, siginfo_t *info);

/* Whether the child, or if negative one of that group, has ended, and if so how. `usage` may be
 * NULL. */
bool child_ended(pid_t child, int *status, struct rusage *usage);

/* The processes below `ancestor`, parents first. */
GArray *descendants_of(pid_t ancestor);

/* Sends the signal to every process that this command has started, directly or not. */
void signal_descendants(int signal);
/* Kills them, and waits until they are gone. */
void end_descendants(void);
/* Forgets the orphans that have ended. */
void reap_orphans(pid_t except);

/* As in "exit status 3" or "signal 11 (Segmentation fault)". */
char *describe_status(int status);
