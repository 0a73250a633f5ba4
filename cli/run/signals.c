#include "signals.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/common/clock.h"
#include "cli/common/proc.h"

enum { WAKER_PAUSE_US = 100000 };

/* The kernel does not say whether a signal went to one process or to its whole group, which has the
 * program in it. So the witness, an idle process in the group, blocks every signal, and /proc shows
 * what it got. It runs cat, or `killall swaplock` would reach it too and pass for a signal to the
 * group. */
static struct witness {
  pid_t pid;
  int input; /* it ends when this is closed */
} witness;
static uint64_t sent_to_group; /* signals that it has shown, and that have yet to be passed on */
static pid_t last_waker;

static struct witness start_witness(void) {
  g_autofree char *cat = g_find_program_in_path("cat");
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return (struct witness){-1, -1};
  pid_t pid = fork();
  if (pid == 0) {
    (void)close(ends[1]);
    (void)dup2(ends[0], STDIN_FILENO);
    (void)dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
    (void)dup2(STDOUT_FILENO, STDERR_FILENO);
    if (cat) execle(cat, "cat", NULL, (char *[]){NULL});
    _exit(read(STDIN_FILENO, &(char){0}, 1) < 0);
  }
  (void)close(ends[0]);
  return (struct witness){pid, ends[1]};
}

static void end_helper(pid_t pid) {
  if (pid <= 0 || waitpid(pid, NULL, WNOHANG) != 0) return;
  (void)kill(pid, SIGKILL);
  (void)waitpid(pid, NULL, 0);
}

static void end_witness(struct witness old) {
  end_helper(old.pid);
  (void)close(old.input);
}

void signals_begin(void) { witness = start_witness(); }
void signals_end(void) { end_witness(witness); }

/* Adds the witness's pending signals to `sent_to_group`. The kernel signals the younger members of
 * a group first, so the witness has its copy before the command does. A pending signal cannot be
 * cleared from outside, so a new witness takes its place. */
static void hear_witness(void) {
  if (!proc_signals(witness.pid, "ShdPnd")) return;
  struct witness old = witness;
  witness = start_witness();
  sent_to_group |= proc_signals(old.pid, "ShdPnd");
  end_witness(old);
}

/* A signal that the witness has got by now, and the command has not, was sent to the witness
 * alone. */
void signals_are_quiet(void) {
  hear_witness();
  sigset_t pending;
  (void)sigpending(&pending);
  for (int signal = 1; signal < NSIG; signal++)
    if (sigismember(&pending, signal) != 1) sent_to_group &= ~(1ULL << (signal - 1));
}

static bool is_below_us(pid_t pid, pid_t child) {
  while (pid > 1 && pid != child && pid != getpid()) pid = (pid_t)proc_stat_field(pid, STAT_PARENT);
  return pid == child || pid == getpid();
}

static void send_to(pid_t target, const siginfo_t *info) {
  if (target <= 0) return;
  (void)(info->si_code == SI_QUEUE ? sigqueue(target, info->si_signo, info->si_value)
                                   : kill(target, info->si_signo));
}

bool signals_pass_on(pid_t child, const siginfo_t *info) {
  uint64_t bit = 1ULL << (info->si_signo - 1);
  bool has_sender =
      info->si_code == SI_USER || info->si_code == SI_QUEUE || info->si_code == SI_TKILL;
  pid_t sender = has_sender ? info->si_pid : 0;
  if (info->si_signo == SIGCHLD || (sender && (sender == getpid() || sender == last_waker)))
    return false;
  hear_witness();
  bool is_for_group = sent_to_group & bit;
  sent_to_group &= ~bit;
  if (sender && is_below_us(sender, child)) {
    if (!is_for_group) send_to(getppid(), info);
    return false;
  }
  /* A program that has made its own group missed the signal. Without this command it would have led
   * this group and stayed in it, so it gets the signal too. */
  pid_t group = getpgid(child);
  bool has_left = group == child && getpgrp() == getpid() && getsid(child) == getsid(0);
  if (group > 0 && (!is_for_group || has_left)) send_to(child, info);
  return true;
}

/* Starts a process that resumes the command once the program runs again, or at `deadline`. Whoever
 * resumes only the program would otherwise leave the command stopped for good. */
static pid_t start_waker(pid_t child, double deadline) {
  pid_t command = getpid(), waker = fork();
  if (waker) return waker;
  (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
  while (getppid() == command) {
    g_usleep(WAKER_PAUSE_US);
    if (!proc_is_stopped(child) || now_seconds() >= deadline) (void)kill(command, SIGCONT);
  }
  _exit(0);
}

void follow_suspension(pid_t child, double deadline) {
  siginfo_t info = {0};
  if (waitid(P_PID, (id_t)child, &info, WSTOPPED | WNOHANG) != 0 || info.si_code != CLD_STOPPED)
    return;
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, info.si_status);
  last_waker = start_waker(child, deadline);
  (void)raise(info.si_status);
  (void)sigprocmask(SIG_UNBLOCK, &only, NULL);
  (void)sigprocmask(SIG_BLOCK, &only, NULL);
  end_helper(last_waker);
}
