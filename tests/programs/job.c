/* Runs a command on a terminal of its own, as a shell with job control would, and does something to
 * it once it prints "ready". It prints what the shell saw, and then what the terminal showed.
 *
 *     job foreground|leader nothing|hang-up|group-hang-up|ctrl-c|ctrl-z COMMAND...
 *
 * As `leader`, the command itself leads the session, and there is no shell. */
#include <fcntl.h>
#include <sys/ioctl.h>

#include "tests/support/check.h"

static _Noreturn void become(int terminal, char **words) {
  for (int signal_number = 1; signal_number < SIGSYS; signal_number++)
    signal(signal_number, SIG_DFL);
  for (int fd = 0; fd < 3; fd++) dup2(terminal, fd);
  execvp(*words, words);
  _exit(127);
}

static void tell(int status) {
  dprintf(STDOUT_FILENO, WIFSTOPPED(status) ? "stopped\n" : "ended with %d\n",
          WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status));
}

static _Noreturn void be_shell(int terminal, char **words) {
  signal(SIGTTOU, SIG_IGN);
  pid_t job = fork();
  if (job == 0) {
    OK(setpgid(0, 0) || tcsetpgrp(terminal, getpid()));
    become(terminal, words);
  }
  for (int status; waitpid(job, &status, WUNTRACED) == job; kill(-job, SIGCONT)) tell(status);
  _exit(0);
}

static bool act(int controller, const char *action) {
  if (strcmp(action, "hang-up") == 0) return close(controller) != 0;
  if (strcmp(action, "group-hang-up") == 0) OK(kill(-tcgetpgrp(controller), SIGHUP));
  if (strcmp(action, "ctrl-c") == 0) EQUAL(write(controller, "\3", 1), 1);
  if (strcmp(action, "ctrl-z") == 0) EQUAL(write(controller, "\32", 1), 1);
  return true;
}

int main(int argc, char **argv) {
  static char screen[1 << 16];
  TRUE(argc > 3);
  bool is_leader = strcmp(argv[1], "leader") == 0, is_open = true, has_acted = false;
  int controller = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC), status;
  OK(grantpt(controller) || unlockpt(controller));
  int terminal = open(ptsname(controller), O_RDWR | O_NOCTTY | O_CLOEXEC);
  pid_t leader = fork();
  if (leader == 0) {
    OK(close(controller) || setsid() < 0 || ioctl(terminal, TIOCSCTTY, 0));
    (is_leader ? become : be_shell)(terminal, argv + 3);
  }
  OK(close(terminal));
  for (ssize_t used = 0, got;
       is_open && (got = read(controller, screen + used, sizeof screen - 1 - used)) > 0;
       used += got) {
    if (has_acted || !strstr(screen, "ready")) continue;
    has_acted = true;
    is_open = act(controller, argv[2]);
  }
  EQUAL(waitpid(leader, &status, 0), leader);
  if (is_leader) tell(status);
  return fputs(screen, stdout) < 0;
}
