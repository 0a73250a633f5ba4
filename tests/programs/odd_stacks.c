/* Takes locks where an unwinder can go wrong. */
#include <link.h>

#include "tests/support/check.h"

enum { STACK_SIZE = 64 << 10, PAGE = 4096 };

static pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER, inner = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t in_handler, in_aligned_frame;

static void take_inner(void) { lock_and_unlock(&inner); }

#ifdef __x86_64__
/* On the new stack this function's tables are wrong. */
static __attribute__((noinline)) void call_on(char *top, void (*function)(void)) {
  __asm__ volatile("xchg %%rsp, %%rbx; call *%%rax; mov %%rbx, %%rsp"
                   : "+b"(top), "+a"(function)
                   :
                   : "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "memory", "cc");
}

/* Each has tables that are wrong in its own way, and calls its argument. */
#define MISLEADING(name, directives)                                                \
  void name(void (*)(void));                                                        \
  __asm__(".text\n" #name ": .cfi_startproc\npush %rbp\nmov $64, %ebp\n" directives \
          "\ncall *%rdi\npop %rbp\nret\n.cfi_endproc")
MISLEADING(frame_far_away, ".cfi_def_cfa_offset 0x7ffffff0");
MISLEADING(frame_in_bad_register, ".cfi_def_cfa %rbp, 16");
MISLEADING(frame_never_moves, ".cfi_def_cfa_offset 0");
MISLEADING(expression_loads_nothing, ".cfi_escape 0x0f, 3, 0x76, 0, 0x06");
MISLEADING(expression_loops, ".cfi_escape 0x0f, 3, 0x2f, 0xfd, 0xff");
MISLEADING(recalls_nothing, ".cfi_escape 0x0b, 0x0b");

static void use_wrong_tables(void) {
  char *stack =
      mmap(NULL, STACK_SIZE + PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  OK(mprotect(stack + STACK_SIZE, PAGE, PROT_NONE));
  call_on(stack + STACK_SIZE, take_inner);
  void (*const callers[])(void (*)(void)) = {frame_far_away,           frame_in_bad_register,
                                             frame_never_moves,        expression_loops,
                                             expression_loads_nothing, recalls_nothing};
  for (size_t i = 0; i < LENGTH(callers); i++) {
    pid_t child = fork(); /* where the stack is new */
    if (child == 0) callers[i](take_inner), _exit(0);
    child_succeeds(child);
  }
}
#else
static void use_wrong_tables(void) {}
#endif

static int wait_under_loader(struct dl_phdr_info *module, size_t size, void *tid) {
  *(_Atomic pid_t *)tid = gettid();
  return !lock_and_unlock(&outer);
}

static void *list_modules(void *tid) {
  return dl_iterate_phdr(wait_under_loader, tid) ? NULL : tid;
}

static void on_signal(int signal) { lock_and_unlock(&in_handler); }

static __attribute__((noinline)) void realigns_its_stack(int size) {
  _Alignas(256) volatile char aligned[256], sized[size];
  aligned[0] = sized[0] = 0;
  lock_and_unlock(&in_aligned_frame);
  OK(raise(SIGUSR1) + aligned[0] + sized[0]);
}

int main(int argc, char **argv) {
  OK(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_signal}, NULL));
  realigns_its_stack(100 * argc);
  if (argc > 1) return 0;
  use_wrong_tables();
  _Atomic pid_t tid = 0;
  OK(pthread_mutex_lock(&outer));
  pthread_t lister = start(list_modules, &tid);
  await_sleep(&tid);
  take_inner();
  OK(pthread_mutex_unlock(&outer));
  finish(lister);
}
