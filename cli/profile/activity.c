#include "activity.h"

#include <string.h>
#include <sys/syscall.h>

#include "cli/common/printable.h"
#include "cli/common/proc.h"
#include "cli/symbols/cxx_names.h"
#include "cli/symbols/frame_roles.h"
#include "stacks.h"
#include "unwinder.h"

enum { FRAMES_SHOWN = 6 };

static bool is_in_libc(const struct recorded_stack *stack, unsigned depth) {
  return !stack->module[depth] || stack->module[depth]->path[0] == '[' ||
         module_is_start_up(module_open(stack->module[depth])->name);
}

/* Of the frames inside libc, only the call that the program made is of interest. */
static char *describe_stack(struct recorded_stack stack) {
  unsigned inner = 0;
  while (inner < stack.depth && is_in_libc(&stack, inner)) inner++;
  if (inner == stack.depth) return NULL;
  const struct recorded_module *library = inner ? stack.module[inner - 1] : NULL;
  const struct symbol *call =
      library ? module_symbol_at(module_open(library), stack.pc[inner - 1] - library->bias - 1)
              : NULL;
  g_autofree char *name = call ? readable_name(call->name) : NULL;
  stack.depth -= inner;
  memmove(stack.pc, stack.pc + inner, stack.depth * sizeof *stack.pc);
  memmove(stack.module, stack.module + inner, stack.depth * sizeof(void *));
  g_autoptr(GPtrArray) notes = g_ptr_array_new(), frames = frames_of(&stack, notes);
  g_autofree char *text = frames_text_without_plumbing(frames, FRAMES_SHOWN);
  return g_strconcat("in ", name ? name + strspn(name, "_") : "", name ? " < " : "", text, NULL);
}

static char *describe_call(pid_t process, pid_t thread, struct system_call call) {
#define NAMED(name) \
  { SYS_##name, #name }
  static const struct {
    long number;
    const char *name;
  } names[] = {NAMED(read),      NAMED(write),    NAMED(futex),    NAMED(clock_nanosleep),
               NAMED(nanosleep), NAMED(ppoll),    NAMED(pselect6), NAMED(epoll_pwait),
               NAMED(wait4),     NAMED(recvfrom), NAMED(recvmsg),  NAMED(sendto),
               NAMED(sendmsg),   NAMED(accept4),  NAMED(connect),  NAMED(fsync),
               NAMED(fdatasync), NAMED(flock),    NAMED(openat),   NAMED(pread64)};
  for (size_t i = 0; call.state == IN_CALL && i < G_N_ELEMENTS(names); i++)
    if (names[i].number == call.number)
      return g_strconcat("in the system call ", names[i].name, NULL);
  if (call.state == IN_CALL) return g_strdup_printf("in system call number %ld", call.number);
  if (call.state == IS_RUNNING) return g_strdup("running");
  g_autofree char *place = proc_read("%d/task/%d/wchan", process, thread);
  return place && strcmp(place, "0") != 0 ? g_strconcat("asleep in the kernel's ", place, NULL)
                                          : NULL;
}

const char *activity_of(pid_t process, pid_t thread) {
  struct thread_state state = thread_state_of(process, thread);
  struct unwinder *unwinder = state.stack->len ? unwinder_new(thread) : NULL;
  char *text = unwinder ? describe_stack(unwind(unwinder, &state)) : NULL;
  if (!text) text = describe_call(process, thread, state.call);
  unwinder_free(unwinder);
  g_byte_array_unref(state.stack);
  return text ? keep_text(text) : NULL;
}
