#include "children.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock.h"
#include "interrupts.h"
#include "proc.h"

static sigset_t awaited, original_mask;
static struct sigaction original_on_child;

void children_begin(void) {
  sigset_t quiet;
  sigemptyset(&quiet);
  sigaddset(&quiet, SIGPIPE);
  sigaddset(&quiet, SIGXFSZ);
  (void)sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &original_on_child);
  (void)sigprocmask(SIG_BLOCK, &quiet, &original_mask);
  (void)prctl(PR_SET_CHILD_SUBREAPER, 1);
  interrupts_begin();
}

void take_signals(bool all) {
  interrupts_hold();
  sigemptyset(&awaited);
  for (int signal = 1; signal < NSIG; signal++)
    if (all ? signal != SIGPIPE : signal == SIGCHLD || signal == SIGCONT || asks_to_stop(signal))
      (void)sigaddset(&awaited, signal);
  (void)sigprocmask(SIG_BLOCK, &awaited, NULL);
}

void give_signals_back(void) {
  sigset_t job_control;
  sigemptyset(&job_control);
  sigaddset(&job_control, SIGTSTP);
  sigaddset(&job_control, SIGTTIN);
  sigaddset(&job_control, SIGTTOU);
  (void)sigprocmask(SIG_UNBLOCK, &job_control, NULL);
  interrupts_allow();
}

bool input_is_rewound(void) {
  static off_t start = -1;
  if (start < 0) start = lseek(STDIN_FILENO, 0, SEEK_CUR);
  return !isatty(STDIN_FILENO) && lseek(STDIN_FILENO, start, SEEK_SET) >= 0;
}

static _Noreturn void exec_in_child(struct child_setup setup, int error_pipe) {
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
  if (child == 0) exec_in_child(setup, error_pipe[1]);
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
  g_autoptr(GHashTable) children = g_hash_table_new(NULL, NULL);
  g_autoptr(GArray) all = proc_list(0);
  g_autofree unsigned *older_sibling = g_new(unsigned, all->len + 1); /* places count from 1 */
  for (unsigned place = 1; place <= all->len; place++) {
    void *parent =
        GSIZE_TO_POINTER(proc_stat_field(g_array_index(all, pid_t, place - 1), STAT_PARENT));
    older_sibling[place] = GPOINTER_TO_UINT(g_hash_table_lookup(children, parent));
    g_hash_table_insert(children, parent, GUINT_TO_POINTER(place));
  }
  GArray *found = g_array_new(false, false, sizeof(pid_t));
  for (unsigned next = 0;; ancestor = g_array_index(found, pid_t, next++)) {
    for (unsigned place =
             GPOINTER_TO_UINT(g_hash_table_lookup(children, GINT_TO_POINTER(ancestor)));
         place; place = older_sibling[place])
      g_array_append_val(found, g_array_index(all, pid_t, place - 1));
    g_hash_table_remove(children, GINT_TO_POINTER(ancestor));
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
