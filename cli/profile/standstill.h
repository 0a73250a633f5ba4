/* Asks the kernel whether a running process has come to a standstill that nothing can end. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Whether all its threads sleep at once, each in a futex wait that has no timeout and that no other
 * process could end. */
bool nothing_can_run(pid_t pid);

/* How likely it is that a signal handler of the process will run. */
enum signal_outlook {
  NO_HANDLER,
  SIGNAL_ON_REQUEST, /* only if somebody outside sends one, such as SIGTERM */
  SIGNAL_EXPECTED    /* from a timer, a child, or the program's own partners */
};
enum signal_outlook signal_outlook_of(pid_t pid);
