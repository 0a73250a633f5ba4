#include "thread_state.h"

#include <elf.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>

enum { STACK_COPIED = 256 << 10, LOOKS = 10, POLLS = 200, POLL_US = 500 };

static bool may_stop_threads;

void allow_stopping_threads(void) { may_stop_threads = true; }

static void copy_stack(struct thread_state *state, pid_t thread) {
  g_byte_array_set_size(state->stack, STACK_COPIED);
  g_byte_array_set_size(state->stack, (unsigned)read_memory(thread, state->stack_pointer,
                                                            state->stack->data, STACK_COPIED));
}

static void copy_registers(struct thread_state *state, pid_t thread) {
  struct user_regs_struct all;
  if (ptrace(PTRACE_GETREGSET, thread, NT_PRSTATUS, &(struct iovec){&all, sizeof all}) != 0) return;
#ifdef __x86_64__
  const uint64_t in_order[] = {all.rax, all.rdx, all.rcx, all.rbx, all.rsi, all.rdi,
                               all.rbp, all.rsp, all.r8,  all.r9,  all.r10, all.r11,
                               all.r12, all.r13, all.r14, all.r15, all.rip};
  memcpy(state->registers, in_order, sizeof in_order);
  state->register_count = G_N_ELEMENTS(in_order);
  state->pc = all.rip;
  state->stack_pointer = all.rsp;
#else
  memcpy(state->registers, all.regs, sizeof all.regs);
  state->register_count = MOST_REGISTERS;
  state->pc = all.pc;
  state->stack_pointer = state->registers[MOST_REGISTERS - 1] = all.sp;
#endif
}

struct visit {
  struct thread_state *state;
  pid_t thread;
};

/* Stops the thread with ptrace, and copies its state. This runs in a thread of its own, whose end
 * detaches from a thread that never stops. It reaps no exit status, which is for the parent. */
static void *stop_and_copy(void *argument) {
  struct visit *visit = argument;
  if (ptrace(PTRACE_SEIZE, visit->thread, 0, 0) != 0 ||
      ptrace(PTRACE_INTERRUPT, visit->thread, 0, 0) != 0)
    return NULL;
  siginfo_t info = {0};
  for (unsigned polls = 0; !info.si_pid; polls++, g_usleep(POLL_US))
    if (polls == POLLS ||
        waitid(P_PID, (id_t)visit->thread, &info, WSTOPPED | WNOHANG | WNOWAIT | __WALL) != 0)
      return NULL;
  copy_registers(visit->state, visit->thread);
  copy_stack(visit->state, visit->thread);
  bool came_by_signal = info.si_status >> 8 != PTRACE_EVENT_STOP; /* which it must still get */
  (void)ptrace(PTRACE_DETACH, visit->thread, 0, came_by_signal ? (long)info.si_status : 0L);
  return NULL;
}

/* Copies the stack of a blocked thread. Returns false if the thread is running, or moved on during
 * the copy and so may have changed its stack. */
static bool copy_while_blocked(struct thread_state *state, pid_t process, pid_t thread) {
  struct system_call before = system_call_of(process, thread);
  if (before.state == CALL_UNKNOWN || state->call.state != IN_CALL) state->call = before;
  if (!before.stack_pointer) return false;
  state->pc = before.pc;
  state->stack_pointer = before.stack_pointer;
  copy_stack(state, thread);
  struct system_call after = system_call_of(process, thread);
  if (after.pc == before.pc && after.stack_pointer == before.stack_pointer) return true;
  g_byte_array_set_size(state->stack, 0);
  return false;
}

struct thread_state thread_state_of(pid_t process, pid_t thread) {
  struct thread_state state = {.stack = g_byte_array_new()};
  for (unsigned looks = 0; looks < LOOKS; looks++, g_usleep(POLL_US))
    if (copy_while_blocked(&state, process, thread) || state.call.state == CALL_UNKNOWN)
      return state;
  struct visit visit = {&state, thread};
  GThread *tracer =
      may_stop_threads ? g_thread_try_new("tracer", stop_and_copy, &visit, NULL) : NULL;
  if (tracer) g_thread_join(tracer);
  return state;
}
