/* Enters a seccomp sandbox, and then uses locks.
 *
 *     sandboxed kill|trap prctl|seccomp|unseen [fork]
 *     sandboxed untimed
 *
 * An `unseen` filter is installed without libc, so the library cannot know of it. */
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <ucontext.h>

#include "preload/runtime/kernel.h"
#include "tests/support/counting.h"
#include "tests/support/many_stacks.h"

#ifndef SYS_clone3
#define SYS_clone3 435
#endif

/* What glibc needs for threads, and what docs/servers.md lists. */
static const int allowed[] = {SYS_futex,
                              SYS_sched_yield,
                              SYS_clock_gettime,
                              SYS_mmap,
                              SYS_munmap,
                              SYS_getpid,
                              SYS_gettid,
                              SYS_tgkill,
                              SYS_rt_sigprocmask,
                              SYS_write,
                              SYS_mprotect,
                              SYS_madvise,
                              SYS_brk,
                              SYS_getrandom,
                              SYS_clone,
                              SYS_clone3,
                              SYS_rseq,
                              SYS_rt_sigaction,
                              SYS_set_robust_list,
                              SYS_exit,
                              SYS_exit_group,
                              SYS_wait4,
                              SYS_rt_sigreturn,
                              SYS_clock_nanosleep};

static void refuse(int signal, siginfo_t *info, void *context) {
  static pthread_mutex_t broker_mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  lock_and_unlock(&broker_mutex);
#ifdef __x86_64__
  ((ucontext_t *)context)->uc_mcontext.gregs[REG_RAX] = -EACCES;
#else
  ((ucontext_t *)context)->uc_mcontext.regs[0] = -EACCES;
#endif
}

static void enter_sandbox(unsigned penalty, const char *how) {
  enum { FIRST_CALL = 10 };
  struct sock_filter steps[FIRST_CALL + 2 * LENGTH(allowed) + 1] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_futex, 0, 7),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[1])),
      BPF_STMT(BPF_ALU | BPF_AND, FUTEX_CMD_MASK),
      BPF_JUMP(BPF_JMP | BPF_JEQ, FUTEX_WAIT, 4, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ, FUTEX_WAIT_BITSET, 3, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ, FUTEX_WAKE, 2, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ, FUTEX_CMP_REQUEUE, 1, 0),
      BPF_STMT(BPF_RET, penalty),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr))};
  for (size_t i = 0; i < LENGTH(allowed); i++) {
    steps[FIRST_CALL + 2 * i] = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ, allowed[i], 0, 1);
    steps[FIRST_CALL + 2 * i + 1] = (struct sock_filter)BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW);
  }
  steps[LENGTH(steps) - 1] = (struct sock_filter)BPF_STMT(BPF_RET, penalty);
  struct sock_fprog program = {LENGTH(steps), steps};
  OK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
  FAILS_WITH(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, 8), EFAULT);
  if (strcmp(how, "prctl") == 0)
    OK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program));
  else if (strcmp(how, "seccomp") == 0)
    OK(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_TSYNC, &program));
  else
    OK(kernel_call(SYS_seccomp, SECCOMP_SET_MODE_FILTER, 0, (long)&program, 0, 0, 0));
}

/* glibc's mutex needs only WAIT and WAKE. Its join uses WAIT_BITSET, but with other flags. */
static void forbid_timed_futex_waits(void) {
  struct sock_filter steps[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_futex, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[1])),
      BPF_JUMP(BPF_JMP | BPF_JEQ, FUTEX_WAIT_BITSET_PRIVATE, 0, 1),
      BPF_STMT(BPF_RET, SECCOMP_RET_KILL_PROCESS),
      BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
  OK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ||
     prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){LENGTH(steps), steps}));
}

static void *hammer(void *mutex) {
  for (int i = 0; i < 3000000; i++) lock_and_unlock(mutex);
  return NULL;
}

int main(int argc, char **argv) {
  if (argc == 2) {
    forbid_timed_futex_waits();
    in_threads(4, hammer, &(pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER);
    return 0;
  }
  TRUE(argc >= 3);
  bool kills = strcmp(argv[1], "kill") == 0;
  OK(sigaction(SIGSYS,
               &(struct sigaction){.sa_sigaction = refuse, .sa_flags = SA_SIGINFO | SA_NODEFER},
               NULL));
  enter_sandbox(kills ? SECCOMP_RET_KILL_PROCESS : SECCOMP_RET_TRAP, argv[2]);
  pid_t child = argv[3] ? fork() : 0;
  if (child) child_succeeds(child);
  count_in_threads();
  time_out_on_everything();
  lock_from_many_stacks(1024);
  if (kills && strcmp(argv[2], "unseen") == 0) _exit(0); /* the summary is no part of locking */
}
