#include "standstill.h"

#include <linux/futex.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#include "cli/common/children.h"
#include "cli/common/proc.h"
#include "live.h"

/* A line of /proc/PID/maps begins like "1000-2000 rw-p". */
static bool is_in_private_memory(pid_t thread, uint64_t address) {
  g_autofree char *maps = proc_read("%d/maps", thread);
  for (char *line = maps; line; line = strchr(line, '\n')) {
    uint64_t start = strtoull(line, &line, 16);
    if (*line != '-') break;
    uint64_t end = strtoull(line + 1, &line, 16);
    if (start <= address && address < end) return strlen(line) > 4 && line[4] == 'p';
  }
  return false;
}

/* pthread_join and std::future wait on futexes that are marked as shared, although they are not. */
static bool waits_for_own_process(pid_t pid, pid_t tid) {
  enum { ADDRESS = 0, OPERATION = 1, TIMEOUT = 3 };
  struct system_call call = system_call_of(pid, tid);
  if (call.state == IN_NO_CALL && !call.stack_pointer) return true; /* It has exited. */
  return call.state == IN_CALL && call.number == SYS_futex && !call.arguments[TIMEOUT] &&
         (call.arguments[OPERATION] & FUTEX_PRIVATE_FLAG ||
          is_in_private_memory(tid, call.arguments[ADDRESS]));
}

/* Returns how often each thread has left a CPU, as text, or NULL if one of them can run. */
static char *switches_if_all_wait(pid_t pid) {
  g_autoptr(GArray) threads = proc_list(pid);
  g_autoptr(GString) switches = g_string_new("");
  FOR_EACH_VALUE (pid_t, tid, threads) {
    g_autofree char *status =
        waits_for_own_process(pid, *tid) ? proc_read("%d/task/%d/status", pid, *tid) : NULL;
    if (!status) return NULL;
    const char *line = strstr(status, "voluntary_ctxt_switches:");
    g_string_append_printf(switches, "%d %.*s\n", *tid, line ? (int)strcspn(line, "\n") : 0,
                           line ? line : "");
  }
  return threads->len ? g_strdup(switches->str) : NULL;
}

/* Threads are read one by one, so two that take turns can each be seen asleep. A second look shows
 * whether any has run in between. */
bool nothing_can_run(pid_t pid) {
  g_autofree char *before = switches_if_all_wait(pid),
                  *after = before ? switches_if_all_wait(pid) : NULL;
  return after && strcmp(before, after) == 0;
}

static bool has_timer_or_child(pid_t pid) {
  g_autofree char *timers = proc_read("%d/timers", pid);
  g_autoptr(GArray) descendants = descendants_of(pid);
  FOR_EACH_VALUE (pid_t, descendant, descendants)
    if (proc_is_alive(*descendant)) return true;
  return timers && *timers;
}

#define BIT(signal) (1ULL << ((signal)-1))

/* Signals that a fault raises cannot come while no thread runs, and glibc keeps those between
 * SIGSYS and SIGRTMIN for itself. */
enum signal_outlook signal_outlook_of(pid_t pid) {
  const uint64_t unprompted = BIT(SIGALRM) | BIT(SIGVTALRM) | BIT(SIGPROF) | BIT(SIGCHLD) |
                              BIT(SIGIO) | BIT(SIGUSR1) | BIT(SIGUSR2) | ~(BIT(SIGRTMIN) - 1);
  const uint64_t prompted = BIT(SIGTERM) | BIT(SIGINT) | BIT(SIGHUP) | BIT(SIGQUIT) |
                            BIT(SIGWINCH) | BIT(SIGCONT) | BIT(SIGTSTP) | BIT(SIGURG) | BIT(SIGPWR);
  uint64_t caught = proc_signals(pid, "SigCgt");
  if (caught & unprompted) return SIGNAL_EXPECTED;
  if (!(caught & prompted)) return NO_HANDLER;
  return has_timer_or_child(pid) ? SIGNAL_EXPECTED : SIGNAL_ON_REQUEST;
}
