#include "threads.h"

#include <err.h>
#include <string.h>

#include "intern.h"

enum { STACK_SIZE = 4096 };

/* A snapshot runs from the stack pointer to the end of this. */
static struct {
  _Alignas(16) char stack[STACK_SIZE];
  struct local local;
  struct step step;
} running;

static void *scheduler_stack, *thread_stack;
static struct intern snapshots, transitions;
static uint32_t *targets;
static size_t target_capacity;

uint64_t (*perform_directly)(struct step step);

/* Saves the callee-saved registers and the stack pointer, and returns `value` on another stack. */
uint64_t switch_stacks(void **save, void *load, uint64_t value);
#ifndef __x86_64__
#error "the model checker runs on x86-64 only"
#endif
__asm__(".text\n"
        "switch_stacks:\n"
        "  push %rbx; push %rbp; push %r12; push %r13; push %r14; push %r15\n"
        "  mov %rsp, (%rdi); mov %rsi, %rsp; mov %rdx, %rax\n"
        "  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbp; pop %rbx\n"
        "  ret\n");
enum { SAVED_REGISTERS = 6 };

struct local *local(void) {
  return &running.local;
}

uint64_t machine_step(enum operation operation, const struct source *source,
                      const volatile void *address, unsigned size, uint64_t a, uint64_t b) {
  running.step = (struct step){operation, size, source, (const void *)address, a, b};
  return perform_directly ? perform_directly(running.step)
                          : switch_stacks(&thread_stack, scheduler_stack, 0);
}

static void run_round(void) {
  struct local *me = local();
  if (me->round >= scenario->rounds[me->thread]) machine_step(OP_END, NULL, NULL, 0, 0, 0);
  scenario->body(me->thread, me->round);
  if (scenario->rounds[me->thread] != ENDLESS) me->round++;
  machine_step(OP_RESTART, NULL, NULL, 0, 0, 0);
}

/* Each round starts on a clean stack, so that leftovers do not tell equal states apart. */
static uint32_t run_to_next_step(uint64_t result) {
  for (;; running.step.operation = OP_RESTART) {
    if (running.step.operation == OP_RESTART) {
      memset(running.stack, 0, STACK_SIZE);
      void **return_address = (void **)(running.stack + STACK_SIZE) - 2;
      *return_address = run_round;
      thread_stack = return_address - SAVED_REGISTERS;
    }
    switch_stacks(&scheduler_stack, thread_stack, result);
    if (running.step.operation != OP_RESTART) break;
  }
  if ((char *)thread_stack < running.stack + STACK_SIZE / 2)
    errx(2, "a thread's stack is too deep");
  return intern_add(&snapshots, thread_stack, (char *)(&running.step + 1) - (char *)thread_stack);
}

uint32_t thread_first_state(int thread) {
  running.local = (struct local){.thread = thread};
  running.step.operation = OP_RESTART;
  return run_to_next_step(0);
}

/* Threads are deterministic, so each transition runs once. */
uint32_t thread_resume(uint32_t state, uint64_t result) {
  uint32_t known = transitions.count;
  uint32_t transition = intern_add(&transitions, (uint64_t[]){state, result}, 16);
  if (transition < known) return targets[transition];
  size_t size;
  const void *snapshot = intern_get(&snapshots, state, &size);
  memset(running.stack, 0, STACK_SIZE);
  thread_stack = memcpy((char *)(&running.step + 1) - size, snapshot, size);
  RESERVE(targets, target_capacity, transition);
  return targets[transition] = run_to_next_step(result);
}

struct step thread_step(uint32_t state) {
  size_t size;
  const char *snapshot = intern_get(&snapshots, state, &size);
  return ((const struct step *)(snapshot + size))[-1];
}
