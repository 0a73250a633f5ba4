#include "unwinder.h"

#include <elfutils/libdwfl.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

/* These are DWARF's numbers. */
#ifdef __x86_64__
enum { FRAME_POINTER = 6, STACK_POINTER = 7 };
#else
enum { FRAME_POINTER = 29, STACK_POINTER = 31 };
#endif
enum { DEEPEST_WALK = 256, MOST_GUESSES = 64, READS_KEPT = 160 };

struct unwinder {
  Dwfl *session;
  pid_t thread;
  GHashTable *modules; /* struct recorded_module, by Dwfl_Module */
  /* The walk in progress. */
  const struct thread_state *state;
  uint64_t frame_pointer; /* a guess, or 0 */
  struct walk {
    uint64_t pc[DEEPEST_WALK]; /* each as if it were a return address */
    unsigned depth, read_count;
    uint32_t reads[READS_KEPT]; /* the first places on the stack that it has read */
  } walk;
};

static pid_t next_thread(Dwfl *session, void *unwinder, void **argument) {
  (void)session;
  if (*argument) return 0;
  *argument = unwinder;
  return ((struct unwinder *)unwinder)->thread;
}

static bool read_word(Dwfl *session, Dwarf_Addr address, Dwarf_Word *word, void *argument) {
  const struct thread_state *state = ((struct unwinder *)argument)->state;
  uint64_t offset = address - state->stack_pointer;
  (void)session;
  if (offset >= state->stack->len || state->stack->len - offset < sizeof *word) return false;
  memcpy(word, state->stack->data + offset, sizeof *word);
  struct walk *walk = &((struct unwinder *)argument)->walk;
  if (walk->read_count < READS_KEPT) walk->reads[walk->read_count++] = (uint32_t)offset;
  return true;
}

bool unwinder_slot_of(const struct unwinder *unwinder, uint64_t pc, uint32_t *offset) {
  for (unsigned i = 0; i < unwinder->walk.read_count; i++) {
    *offset = unwinder->walk.reads[i];
    if (memcmp(unwinder->state->stack->data + *offset, &pc, sizeof pc) == 0) return true;
  }
  return false;
}

static bool set_registers(Dwfl_Thread *thread, void *argument) {
  const struct unwinder *unwinder = argument;
  const struct thread_state *state = unwinder->state;
  dwfl_thread_state_register_pc(thread, state->pc);
  if (state->register_count)
    return dwfl_thread_state_registers(thread, 0, state->register_count, state->registers);
  return dwfl_thread_state_registers(thread, STACK_POINTER, 1, &state->stack_pointer) &&
         (!unwinder->frame_pointer ||
          dwfl_thread_state_registers(thread, FRAME_POINTER, 1, &unwinder->frame_pointer));
}

/* Tells libdw that there is no debug file. The tables for unwinding are in the binaries
 * themselves. */
static int find_no_debug_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                              const char *path, const char *link, GElf_Word checksum,
                              char **found) {
  (void)module, (void)data, (void)name, (void)base, (void)path, (void)link, (void)checksum,
      (void)found;
  return -1;
}

/* The thread whose files find_file() opens. libdw calls that before any argument can be set. */
static pid_t thread_in_use;

/* Opens a module through /proc/PID/root, because the process may be in a container. */
static int find_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                     char **found, Elf **elf) {
  g_autofree char *path = g_strdup_printf("/proc/%d/root%s", thread_in_use, name);
  int fd = *name == '/' && g_file_test(path, G_FILE_TEST_IS_REGULAR)
               ? open(path, O_RDONLY | O_CLOEXEC)
               : -1;
  return fd >= 0 ? fd : dwfl_linux_proc_find_elf(module, data, name, base, found, elf);
}

struct unwinder *unwinder_new(pid_t thread) {
  static const Dwfl_Callbacks files = {.find_elf = find_file, .find_debuginfo = find_no_debug_file};
  static const Dwfl_Thread_Callbacks threads = {
      .next_thread = next_thread, .memory_read = read_word, .set_initial_registers = set_registers};
  struct unwinder *unwinder = g_new0(struct unwinder, 1);
  Dwfl *session = unwinder->session = dwfl_begin(&files);
  thread_in_use = unwinder->thread = thread;
  unwinder->modules = g_hash_table_new_full(NULL, NULL, NULL, g_free);
  if (session && dwfl_linux_proc_report(session, thread) == 0 &&
      dwfl_report_end(session, NULL, NULL) == 0 &&
      dwfl_attach_state(session, NULL, thread, &threads, unwinder))
    return unwinder;
  unwinder_free(unwinder);
  return NULL;
}

void unwinder_free(struct unwinder *unwinder) {
  if (!unwinder) return;
  dwfl_end(unwinder->session);
  g_hash_table_unref(unwinder->modules);
  g_free(unwinder);
}

static int add_frame(Dwfl_Frame *frame, void *argument) {
  struct walk *walk = argument;
  Dwarf_Addr pc;
  bool is_innermost;
  if (!dwfl_frame_pc(frame, &pc, &is_innermost)) return DWARF_CB_ABORT;
  walk->pc[walk->depth++] = pc + is_innermost;
  return walk->depth < DEEPEST_WALK ? DWARF_CB_OK : DWARF_CB_ABORT;
}

/* Returns whether `pc` is in a thread's first function, whose return address the tables call
 * undefined. */
static bool is_outermost(Dwfl *session, Dwarf_Addr pc) {
  Dwarf_Addr bias;
  Dwfl_Module *module = dwfl_addrmodule(session, pc);
  Dwarf_CFI *tables = module ? dwfl_module_eh_cfi(module, &bias) : NULL;
  Dwarf_Frame *rules = NULL;
  Dwarf_Op room[3], *steps = NULL;
  size_t count = 1;
  if (tables && dwarf_cfi_addrframe(tables, pc - bias, &rules) == 0)
    (void)dwarf_frame_register(rules, dwarf_frame_info(rules, NULL, NULL, NULL), room, &steps,
                               &count);
  free(rules);
  return !count && steps;
}

/* Returns whether the walk got to the thread's first function, or as deep as it may. */
static bool walk_with(struct unwinder *unwinder, uint64_t frame_pointer) {
  struct walk *walk = &unwinder->walk;
  unwinder->frame_pointer = frame_pointer;
  walk->depth = walk->read_count = 0;
  (void)dwfl_getthread_frames(unwinder->session, unwinder->thread, add_frame, walk);
  return walk->depth == DEEPEST_WALK ||
         (walk->depth && is_outermost(unwinder->session, walk->pc[walk->depth - 1] - 1));
}

/* Walks a stack without knowing the frame pointer, which /proc does not show and a frame may need.
 * It points just below a return address, so each such place is tried until a walk is whole. */
static void walk_with_guesses(struct unwinder *unwinder) {
  const struct thread_state *state = unwinder->state;
  Dwarf_Word next;
  unsigned guesses = 0;
  for (uint64_t slot = state->stack_pointer;
       guesses < MOST_GUESSES && read_word(NULL, slot + sizeof next, &next, unwinder);
       slot += sizeof next) {
    if (!dwfl_addrmodule(unwinder->session, next)) continue;
    if (walk_with(unwinder, slot)) return;
    guesses++;
  }
  (void)walk_with(unwinder, 0);
}

/* Returns where the file's segments end in memory. The maps that libdw reads leave out zeroed data,
 * where most global locks lie. */
static uint64_t end_in_memory(Elf *elf) {
  uint64_t end = 0;
  GElf_Phdr segment;
  for (int i = 0; gelf_getphdr(elf, i, &segment); i++)
    if (segment.p_type == PT_LOAD) end = MAX(end, segment.p_vaddr + segment.p_memsz);
  return end;
}

const struct recorded_module *unwinder_module_at(struct unwinder *unwinder, uint64_t address) {
  Dwfl_Module *found = dwfl_addrmodule(unwinder->session, address);
  struct recorded_module *module = g_hash_table_lookup(unwinder->modules, found);
  GElf_Addr bias;
  Elf *elf = module || !found ? NULL : dwfl_module_getelf(found, &bias);
  if (!elf) return module;
  module = g_new0(struct recorded_module, 1);
  module->bias = bias;
  module->end = bias + end_in_memory(elf);
  module->path = dwfl_module_info(found, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
  const unsigned char *id;
  int size = dwfl_module_build_id(found, &id, &(GElf_Addr){0});
  module->build_id_size = size > 0 && (size_t)size <= sizeof module->build_id ? (uint32_t)size : 0;
  if (module->build_id_size) memcpy(module->build_id, id, module->build_id_size);
  g_hash_table_insert(unwinder->modules, found, module);
  return module;
}

struct recorded_stack unwind(struct unwinder *unwinder, const struct thread_state *state) {
  thread_in_use = unwinder->thread;
  unwinder->state = state;
  if (!walk_with(unwinder, 0) && !state->register_count) walk_with_guesses(unwinder);
  struct recorded_stack stack = {.depth = MIN(unwinder->walk.depth, STACK_DEPTH)};
  for (unsigned i = 0; i < stack.depth; i++) {
    stack.pc[i] = unwinder->walk.pc[i];
    stack.module[i] = unwinder_module_at(unwinder, stack.pc[i] - 1);
  }
  return stack;
}
