/* The calls by which a process gives up rights. They are passed on unchanged, after the library has
 * done what it will no longer be allowed to. */
#include <linux/seccomp.h>
#include <string.h>

#include "export.h"
#include "preload/runtime/clock.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/memory.h"
#include "preload/stats/observe.h"

/* A child of vfork, or of a clone like it, borrows its parent's memory and may have no thread-local
 * storage. What it gives up does not bind the parent. */
static bool is_own_process(void) { return !process.pid || process.pid == (uint32_t)kernel(getpid); }

static bool prepare(bool for_filter) {
  glibc_resolve();
  if (!is_own_process()) return false;
  thread_prepare();
  observe_confinement(for_filter);
  return true;
}

static void prepare_for_user(uid_t effective) {
  glibc_resolve();
  if (effective != (uid_t)-1 && effective != (uid_t)kernel(geteuid)) (void)prepare(false);
}

static int set_user(uid_t user) {
  prepare_for_user(user);
  return glibc.setuid(user);
}

static int set_effective_user(uid_t effective) {
  prepare_for_user(effective);
  return glibc.seteuid(effective);
}

static int set_two_users(uid_t real, uid_t effective) {
  prepare_for_user(effective);
  return glibc.setreuid(real, effective);
}

static int set_three_users(uid_t real, uid_t effective, uid_t saved) {
  prepare_for_user(effective);
  return glibc.setresuid(real, effective, saved);
}

static int change_root(const char *path) {
  (void)prepare(false);
  return glibc.chroot(path);
}

/* Programs find out what the kernel supports by offering it no filter. */
static struct sandbox_filter *prepare_for_filter(long address) {
  const struct sock_fprog *program = (const struct sock_fprog *)address;
  if (!program || !prepare(true) || !memory_is_readable(program, sizeof *program)) return NULL;
  size_t size = program->len * sizeof *program->filter;
  struct sandbox_filter *filter =
      memory_is_readable(program->filter, size) ? memory_try(sizeof *filter + size) : NULL;
  if (!filter) return NULL;
  memcpy(filter->steps, program->filter, size);
  relaxed_store(&filter->length, program->len);
  sandbox_add(filter);
  return filter;
}

static struct sandbox_filter *prepare_for_prctl(int option, long first, long second) {
  if (option == PR_SET_TSC && first == PR_TSC_SIGSEGV) clock_avoid_cycle_counter();
  return option == PR_SET_SECCOMP && first == SECCOMP_MODE_FILTER ? prepare_for_filter(second)
                                                                  : NULL;
}

/* prctl and syscall are variadic, but x86-64 and aarch64 pass such arguments like any others. */
static int control_process(int option, long a, long b, long c, long d) {
  glibc_resolve();
  struct sandbox_filter *filter = prepare_for_prctl(option, a, b);
  if (!filter) return glibc.prctl(option, a, b, c, d);
  int result = glibc.prctl(option, a, b, c, d);
  if (result < 0) sandbox_withdraw(filter);
  return result;
}

/* glibc has no other way to call seccomp or pivot_root, or to change one thread's user. */
static long call_kernel(long number, long a, long b, long c, long d, long e, long f) {
  glibc_resolve();
  struct sandbox_filter *filter = NULL;
  switch (number) {
  case SYS_seccomp:
    filter = (int)a == SECCOMP_SET_MODE_FILTER ? prepare_for_filter(c) : NULL;
    break;
  case SYS_prctl: filter = prepare_for_prctl((int)a, b, c); break;
  case SYS_setuid: prepare_for_user((uid_t)a); break;
  case SYS_setreuid:
  case SYS_setresuid: prepare_for_user((uid_t)b); break;
  case SYS_chroot:
  case SYS_pivot_root: (void)prepare(false); break;
  default: break;
  }
  if (likely(!filter)) return glibc.syscall(number, a, b, c, d, e, f);
  long result = glibc.syscall(number, a, b, c, d, e, f);
  if (result < 0) sandbox_withdraw(filter);
  return result;
}

EXPORT(setuid, GLIBC_FIRST, set_user);
EXPORT(seteuid, GLIBC_FIRST, set_effective_user);
EXPORT(setreuid, GLIBC_FIRST, set_two_users);
EXPORT(setresuid, GLIBC_FIRST, set_three_users);
EXPORT(chroot, GLIBC_FIRST, change_root);
EXPORT(prctl, GLIBC_FIRST, control_process);
EXPORT(syscall, GLIBC_FIRST, call_kernel);
