#include "children.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "proc.h"

static sigset_t awaited, original_mask;
static struct sigaction original_on_child;

static bool is_awaited(int signal, bool relaying) {
  struct sigaction action;
  if (signal == SIGCHLD) return true;
  if (relaying)
    return signal != SIGTSTP && signal != SIGTTIN && signal != SIGTTOU && signal != SIGCONT &&
           signal != SIGPIPE;
  bool asks_to_stop =
      signal == SIGHUP || signal == SIGINT || signal == SIGQUIT || signal == SIGTERM;
  return signal == SIGCONT ||
         (asks_to_stop && sigaction(signal, NULL, &action) == 0 && action.sa_handler != SIG_IGN);
}

void children_begin(bool relaying) {
  sigemptyset(&awaited);
  for (int signal = 1; signal < NSIG; signal++)
    if (is_awaited(signal, relaying)) (void)sigaddset(&awaited, signal);
  sigset_t blocked = awaited;
  sigaddset(&blocked, SIGPIPE);
  (void)sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &original_on_child);
  (void)sigprocmask(SIG_BLOCK, &blocked, &original_mask);
  (void)prctl(PR_SET_CHILD_SUBREAPER, 1);
}

static _Noreturn void become(struct child_setup setup, int error_pipe) {
  if (setup.own_group) (void)setpgid(0, 0);
  (void)prctl(PR_SET_PDEATHSIG, SIGKILL); /* in case this command is killed outright */
  for (int fd = 0; fd < 3; fd++)
    if (setup.streams[fd] != fd) (void)dup2(setup.streams[fd], fd);
  (void)sigaction(SIGCHLD, &original_on_child, NULL);
  (void)sigprocmask(SIG_SETMASK, &original_mask, NULL);
  execvpe(setup.words[0], setup.words, setup.environment);
  int error = errno;
  _exit(write(error_pipe, &error, sizeof error) < 0 ? EXIT_FAILURE : EXIT_NOT_FOUND);
}

pid_t child_start(struct child_setup setup) {
  int error_pipe[2], error;
  pid_t child = pipe2(error_pipe, O_CLOEXEC) == 0 ? fork() : -1;
  if (child < 0) fail(EXIT_FAILURE, "cannot start a process: %s", strerror(errno));
  if (child == 0) become(setup, error_pipe[1]);
  (void)close(error_pipe[1]);
  if (read(error_pipe[0], &error, sizeof error) == sizeof error) {
    end_descendants();
    fail(error == ENOENT ? EXIT_NOT_FOUND : EXIT_NOT_EXECUTABLE, "cannot run '%s': %s%s",
         setup.words[0], strerror(error),
         strchr(setup.words[0], ' ') ? ". Give the command as separate words, or through sh -c"
                                     : "");
  }
  (void)close(error_pipe[0]);
  return child;
}

double now_seconds(void) { return (double)machine_now_ns() / 1e9; }

int await_signal(double deadline, siginfo_t *info) {
  double left = CLAMP(deadline - now_seconds(), 0, 1e6);
  struct timespec timeout = {(time_t)left, (long)((left - (double)(time_t)left) * 1e9)};
  int signal = sigtimedwait(&awaited, info, &timeout);
  return MAX(signal, 0);
}

bool child_ended(pid_t child, int *status, struct rusage *usage) {
  return wait4(child, status, WNOHANG, usage) > 0;
}

GArray *descendants_of(pid_t ancestor) {
  struct link {
    pid_t pid, parent;
  };
  g_autoptr(GArray) links = g_array_new(false, false, sizeof(struct link));
  g_autoptr(GArray) all = proc_list(0);
  FOR_EACH_VALUE(pid_t, pid, all)
  g_array_append_vals(links, &(struct link){*pid, (pid_t)proc_stat_field(*pid, STAT_PARENT)}, 1);
  GArray *found = g_array_new(false, false, sizeof(pid_t));
  for (unsigned next = 0;; ancestor = g_array_index(found, pid_t, next++)) {
    for (struct link *link = (struct link *)links->data, *end = link + links->len; link < end;
         link++)
      if (link->parent == ancestor) g_array_append_val(found, link->pid);
    if (next == found->len) return found;
  }
}

void signal_descendants(int signal) {
  g_autoptr(GArray) all = descendants_of(getpid());
  for (unsigned i = 0; i < all->len; i++) (void)kill(g_array_index(all, pid_t, i), signal);
}

void end_descendants(void) {
  /* Some may be beyond our rights, so this does not go on for ever. */
  for (double deadline = now_seconds() + 5; now_seconds() < deadline;) {
    pid_t ended = waitpid(-1, NULL, WNOHANG);
    if (ended < 0) return;
    if (ended > 0) continue;
    signal_descendants(SIGKILL);
    g_usleep(1000);
  }
}

void reap_orphans(pid_t except) {
  for (siginfo_t info = {0}; waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) == 0 &&
                             info.si_pid && info.si_pid != except;
       info.si_pid = 0)
    (void)waitpid(info.si_pid, NULL, 0);
}

char *describe_status(int status) {
  if (WIFEXITED(status)) return g_strdup_printf("exit status %d", WEXITSTATUS(status));
  return g_strdup_printf("signal %d (%s)", WTERMSIG(status), strsignal(WTERMSIG(status)));
}
