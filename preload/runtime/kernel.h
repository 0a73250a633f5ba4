/* Raw system calls, which leave errno alone and are not cancellation points. They return -errno on
 * failure. */
#pragma once

#include <errno.h>
#include <sys/syscall.h>

#include "sandbox.h"

static inline long kernel_call(long number, long a, long b, long c, long d, long e, long f) {
#if defined(__x86_64__)
  register long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
#elif defined(__aarch64__)
  register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b;
  register long x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = e;
  register long x5 __asm__("x5") = f;
  __asm__ volatile("svc 0"
                   : "+r"(x0)
                   : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5)
                   : "memory");
  return x0;
#else
#error "swaplock supports x86-64 and aarch64"
#endif
}

/* The calls that locking cannot do without, which are made whatever the sandbox says.
 * docs/servers.md lists them for those who write sandboxes. */
#define KERNEL_ESSENTIAL(number)                                                            \
  ((number) == SYS_futex || (number) == SYS_sched_yield || (number) == SYS_clock_gettime || \
   (number) == SYS_mmap || (number) == SYS_munmap || (number) == SYS_rt_sigprocmask ||      \
   (number) == SYS_getpid || (number) == SYS_gettid || (number) == SYS_tgkill)

/* Makes any other call only if the program's sandbox allows it, and otherwise returns -EPERM. */
static inline long kernel_call_if_allowed(long number, long a, long b, long c, long d, long e,
                                          long f) {
  return sandbox_allows(number, (long[]){a, b, c, d, e, f}) ? kernel_call(number, a, b, c, d, e, f)
                                                            : -EPERM;
}

#define KERNEL_PADDED(number, a, b, c, d, e, f, ...)                 \
  (KERNEL_ESSENTIAL(number) ? kernel_call : kernel_call_if_allowed)( \
      number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
#define KERNEL_NAMED(name, ...) KERNEL_PADDED(SYS_##name, __VA_ARGS__)

/* Makes a system call by name, as in kernel(write, fd, bytes, count). */
#define kernel(...) KERNEL_NAMED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)

/* Returns the result of mmap as a pointer, or NULL if it failed. */
static inline void *kernel_mapping(long result) { return result < 0 ? (void *)0 : (void *)result; }
