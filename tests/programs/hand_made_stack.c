/* Locks from a coroutine whose outermost return address is garbage, and from deep recursion. */
#include <alloca.h>
#include <ucontext.h>

#include "tests/support/check.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static ucontext_t main_context, coroutine;

static void run_coroutine(void) {
  ((void *volatile *)__builtin_frame_address(0))[1] = (void *)0x10;
  lock_and_unlock(&mutex);
  setcontext(&main_context);
}

static void descend(int depth) { // NOLINT(misc-no-recursion)
  *(volatile char *)alloca(16 + depth % 7 * 400) = 0;
  lock_and_unlock(&mutex);
  if (depth) descend(depth - 1);
}

int main(void) {
  static char stack[1 << 17];
  OK(getcontext(&coroutine));
  coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  makecontext(&coroutine, run_coroutine, 0);
  OK(swapcontext(&main_context, &coroutine));
  descend(999);
}
