/* longjmp and its like, passed on unchanged. A signal handler can leave a wait that way, and the
 * observers must not go on showing the thread as waiting. */
#include "export.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/observe.h"
#include "preload/stats/threads.h"

/* glibc saves the stack pointer XORed with a secret, and on x86-64 rotates it too. */
#ifdef __x86_64__
#define READ_STACK_POINTER "mov %%rsp, %0"
static uintptr_t scrambled_stack_pointer(jmp_buf place) {
  uintptr_t saved = (uintptr_t)place->__jmpbuf[6];
  return saved >> 17 | saved << 47;
}
#else
#define READ_STACK_POINTER "mov %0, sp"
static uintptr_t scrambled_stack_pointer(jmp_buf place) { return place->__jmpbuf[13]; }
#endif

/* Returns whether a jump to `place` leaves the thread's wait. One that stays inside the signal
 * handler lands between here and the wait. The differences wrap round, which keeps that true of a
 * handler on a stack of its own. */
static bool leaves_wait(jmp_buf place) {
  jmp_buf probe;
  uintptr_t here;
  (void)sigsetjmp(probe, false);
  __asm__ volatile(READ_STACK_POINTER : "=r"(here));
  uintptr_t target = here ^ scrambled_stack_pointer(probe) ^ scrambled_stack_pointer(place);
  return target - here >= own.waiting_frame - here;
}

#define JUMP(name, version)                                                     \
  static void jump_by_##name(jmp_buf place, int value) {                        \
    glibc_resolve();                                                            \
    if (thread_is_current() && thread_entry_is_waiting() && leaves_wait(place)) \
      observe_wait_abandoned(true);                                             \
    glibc.name(place, value);                                                   \
  }                                                                             \
  EXPORT(name, version, jump_by_##name)

JUMP(longjmp, GLIBC_FIRST);
JUMP(_longjmp, GLIBC_FIRST);
JUMP(siglongjmp, GLIBC_FIRST);
JUMP(__longjmp_chk, GLIBC_2_11);
