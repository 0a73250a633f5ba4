#include "keys.h"

#include <glib.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#include "clock.h"

static struct termios usual;
static _Atomic bool known;

void restore_terminal(void) {
  if (known) (void)tcsetattr(STDIN_FILENO, TCSANOW, &usual);
}

static void restore_and_obey(int signal) {
  restore_terminal();
  (void)raise(signal);
}

/* Makes keys arrive one by one, without echo. Returns false unless the command is in the foreground
 * of a terminal, because only then may it change the settings. */
static bool take_over_terminal(void) {
  if (!isatty(STDOUT_FILENO) || tcgetpgrp(STDIN_FILENO) != getpgrp()) return false;
  if (!known && tcgetattr(STDIN_FILENO, &usual) != 0) return false;
  if (!known) (void)atexit(restore_terminal);
  known = true;
  (void)sigaction(
      SIGTSTP, &(struct sigaction){.sa_handler = restore_and_obey, .sa_flags = (int)SA_RESETHAND},
      NULL);
  struct termios keys = usual;
  keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
  keys.c_cc[VMIN] = 1;
  return tcsetattr(STDIN_FILENO, TCSANOW, &keys) == 0;
}

bool await_quit_key(double seconds) {
  struct pollfd input = {take_over_terminal() ? STDIN_FILENO : -1, POLLIN, 0};
  for (double end = now_seconds() + seconds, left; (left = end - now_seconds()) > 0;) {
    char key = 0;
    if (poll(&input, 1, (int)MIN(left * 1e3 + 1, 1e9)) <= 0) continue;
    if (read(input.fd, &key, 1) != 1) input.fd = -1;
    if (key == 'q' || key == 'Q') return true;
  }
  return false;
}
