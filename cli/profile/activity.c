#include "activity.h"

#include <string.h>
#include <sys/syscall.h>

#include "cli/common/proc.h"
#include "cli/symbols/cxx_names.h"
#include "stacks.h"
#include "thread_state.h"

#ifdef __x86_64__
enum { STACK_POINTER = 7 };
#else
enum { STACK_POINTER = 31 };
#endif
enum { FRAMES_SHOWN = 6 };

struct walk {
  Dwfl *session;
  pid_t thread;
  struct thread_state state;
  struct recorded_stack stack;
  struct recorded_module modules[STACK_DEPTH];
};

static pid_t next_thread(Dwfl *session, void *walk, void **argument) {
  (void)session;
  if (*argument) return 0;
  *argument = walk;
  return ((struct walk *)walk)->thread;
}

static bool read_word(Dwfl *session, Dwarf_Addr address, Dwarf_Word *word, void *argument) {
  const struct thread_state *state = &((struct walk *)argument)->state;
  uint64_t offset = address - state->stack_pointer;
  (void)session;
  if (offset >= state->stack->len || state->stack->len - offset < sizeof *word) return false;
  memcpy(word, state->stack->data + offset, sizeof *word);
  return true;
}

static bool set_registers(Dwfl_Thread *thread, void *argument) {
  const struct thread_state *state = &((struct walk *)argument)->state;
  dwfl_thread_state_register_pc(thread, state->pc);
  return state->register_count
             ? dwfl_thread_state_registers(thread, 0, state->register_count, state->registers)
             : dwfl_thread_state_registers(thread, STACK_POINTER, 1, &state->stack_pointer);
}

/* The tables for unwinding are in the files themselves. */
static int find_no_debug_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                              const char *path, const char *link, GElf_Word checksum,
                              char **found) {
  (void)module, (void)data, (void)name, (void)base, (void)path, (void)link, (void)checksum,
      (void)found;
  return -1;
}

static int add_frame(Dwfl_Frame *frame, void *argument) {
  struct walk *walk = argument;
  Dwarf_Addr pc;
  bool is_innermost;
  if (!dwfl_frame_pc(frame, &pc, &is_innermost)) return DWARF_CB_ABORT;
  unsigned depth = walk->stack.depth++;
  walk->stack.pc[depth] = pc + is_innermost; /* as if it were a return address */
  Dwfl_Module *found = dwfl_addrmodule(walk->session, pc);
  struct recorded_module *module = &walk->modules[depth];
  if (found && dwfl_module_getelf(found, &module->bias)) {
    const unsigned char *id;
    int size = dwfl_module_build_id(found, &id, &(GElf_Addr){0});
    module->path = dwfl_module_info(found, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
    module->build_id_size =
        size > 0 && (size_t)size <= sizeof module->build_id ? (uint32_t)size : 0;
    if (module->build_id_size) memcpy(module->build_id, id, module->build_id_size);
    walk->stack.module[depth] = module;
  }
  return walk->stack.depth < STACK_DEPTH ? DWARF_CB_OK : DWARF_CB_ABORT;
}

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
  static const Dwfl_Callbacks files = {.find_elf = dwfl_linux_proc_find_elf,
                                       .find_debuginfo = find_no_debug_file};
  static const Dwfl_Thread_Callbacks threads = {
      .next_thread = next_thread, .memory_read = read_word, .set_initial_registers = set_registers};
  struct walk walk = {dwfl_begin(&files), thread, .state = thread_state_of(process, thread)};
  if (walk.state.stack->len && walk.session && dwfl_linux_proc_report(walk.session, thread) == 0 &&
      dwfl_report_end(walk.session, NULL, NULL) == 0 &&
      dwfl_attach_state(walk.session, NULL, process, &threads, &walk))
    (void)dwfl_getthread_frames(walk.session, thread, add_frame, &walk);
  char *text = describe_stack(walk.stack);
  if (!text) text = describe_call(process, thread, walk.state.call);
  dwfl_end(walk.session);
  g_byte_array_unref(walk.state.stack);
  return text ? keep_text(text) : NULL;
}
