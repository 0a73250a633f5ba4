#include "stack_reader.h"

#include <inttypes.h>
#include <string.h>

#include "callees.h"
#include "cli/common/clock.h"
#include "cli/common/json.h"
#include "cli/profile/families.h"
#include "cli/profile/unwinder.h"

enum { FIRST_COPY = 4 << 10, WHOLE_COPY = 64 << 10, MOST_STACKS = 16384, MOST_MEMOS_PER_PC = 64 };
enum { UNWINDER_AGE_NS = 100000000 };

/* Unwinding is slow, so each walk is remembered: a stack that has the same return addresses in the
 * same places is the same stack. */
struct memo {
  unsigned number, depth;
  uint32_t offset[STACK_DEPTH]; /* from the stack pointer, for each frame but the first */
  uint64_t word[STACK_DEPTH];
};

struct stack_reader {
  struct unwinder *unwinder;
  uint64_t unwinder_made_ns;
  GHashTable *memos;   /* arrays, by the address of the system call; the latest used comes first */
  GHashTable *numbers; /* of modules and of stacks, by their JSON as text */
  GHashTable *lines;   /* by the number of a stack */
  json_t *modules, *stacks;
};

struct stack_reader *stack_reader_new(void) {
  struct stack_reader reader = {
      .memos = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_array_unref),
      .numbers = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
      .lines = g_hash_table_new(NULL, NULL),
      .modules = json_array(),
      .stacks = json_pack("[[]]")};
  return copy_of(&reader, sizeof reader);
}

void stack_reader_close(struct stack_reader *reader) {
  g_clear_pointer(&reader->unwinder, unwinder_free);
  g_hash_table_remove_all(reader->memos);
  g_hash_table_remove_all(reader->numbers);
}

void stack_reader_describe(const struct stack_reader *reader, json_t *process) {
  (void)json_object_set(process, "modules", reader->modules);
  (void)json_object_set(process, "stacks", reader->stacks);
}

/* Takes over `item`, and returns its place in the list. */
static unsigned place_in(struct stack_reader *reader, json_t *list, json_t *item) {
  char *key = json_dumps(item, JSON_COMPACT);
  unsigned next = GPOINTER_TO_UINT(g_hash_table_lookup(reader->numbers, key)); /* from 1 */
  if (!next && json_array_append(list, item) == 0) next = (unsigned)json_array_size(list);
  g_hash_table_insert(reader->numbers, key, GUINT_TO_POINTER(next));
  json_decref(item);
  return next - 1;
}

/* Appends an address, and the number of its module or -1. */
static void add_address(struct stack_reader *reader, json_t *frame, uint64_t address,
                        const struct recorded_module *module) {
  g_autofree char *id = module ? g_base64_encode(module->build_id, module->build_id_size) : NULL;
  g_autofree char *path = module ? g_uri_escape_string(module->path, "/", true) : NULL;
  json_int_t number =
      module ? (json_int_t)place_in(reader, reader->modules,
                                    json_pack("{ss sI sI ss}", "path", path, "bias",
                                              as_json_int(module->bias), "end",
                                              as_json_int(module->end), "build_id", id))
             : -1;
  (void)json_array_append_new(frame, json_integer(as_json_int(address)));
  (void)json_array_append_new(frame, json_integer(number));
}

static unsigned number_of(struct stack_reader *reader, pid_t thread,
                          const struct recorded_stack *stack) {
  json_t *frames = json_array();
  for (unsigned i = 0; i < stack->depth; i++) {
    json_t *frame = json_array();
    uint64_t callee = i ? callee_before(read_memory, thread, stack->pc[i]) : 0;
    add_address(reader, frame, stack->pc[i], stack->module[i]);
    if (callee) add_address(reader, frame, callee, unwinder_module_at(reader->unwinder, callee));
    (void)json_array_append_new(frames, frame);
  }
  unsigned number = place_in(reader, reader->stacks, frames);
  struct recorded_stack own = without_libc(stack);
  if (own.depth)
    g_hash_table_insert(reader->lines, GUINT_TO_POINTER(number), GSIZE_TO_POINTER(own.pc[0]));
  return number;
}

uint64_t stack_reader_line_of(const struct stack_reader *reader, unsigned number) {
  return GPOINTER_TO_SIZE(g_hash_table_lookup(reader->lines, GUINT_TO_POINTER(number)));
}

/* Lengthens the copy of the stack to `size`, as far as there is memory. */
static void copy_up_to(struct thread_state *state, pid_t thread, size_t size) {
  unsigned had = state->stack->len;
  if (size <= had) return;
  g_byte_array_set_size(state->stack, (unsigned)size);
  size_t got =
      read_memory(thread, state->stack_pointer + had, state->stack->data + had, size - had);
  g_byte_array_set_size(state->stack, had + (unsigned)got);
}

static bool fits(const struct memo *memo, struct thread_state *state, pid_t thread) {
  for (unsigned i = 1; i < memo->depth; i++) {
    size_t end = memo->offset[i] + sizeof *memo->word;
    copy_up_to(state, thread, end);
    if (end > state->stack->len ||
        memcmp(state->stack->data + memo->offset[i], &memo->word[i], sizeof *memo->word) != 0)
      return false;
  }
  return true;
}

static bool recall(GArray *memos, struct thread_state *state, pid_t thread, unsigned *number) {
  FOR_EACH_VALUE (struct memo, memo, memos) {
    if (!fits(memo, state, thread)) continue;
    struct memo found = *memo, *first = &g_array_index(memos, struct memo, 0);
    memmove(first + 1, first, (size_t)(memo - first) * sizeof found);
    *first = found;
    *number = found.number;
    return true;
  }
  return false;
}

static bool is_all_in_files(const struct recorded_stack *stack) {
  for (unsigned i = 0; i < stack->depth; i++)
    if (!stack->module[i]) return false;
  return stack->depth > 1;
}

/* Unwinds a stack. A frame in no known file may be in a library that was loaded since, so it reads
 * the memory map again. If it is too soon for that, it clears `lasting`: the result must not be
 * remembered. */
static struct recorded_stack walk(struct stack_reader *reader, pid_t thread,
                                  const struct thread_state *state, bool *lasting) {
  struct recorded_stack stack =
      reader->unwinder ? unwind(reader->unwinder, state) : (struct recorded_stack){0};
  bool is_known = is_all_in_files(&stack);
  *lasting = is_known || machine_now_ns() >= reader->unwinder_made_ns + UNWINDER_AGE_NS;
  if (is_known || !*lasting) return stack;
  unwinder_free(reader->unwinder);
  reader->unwinder = unwinder_new(thread);
  reader->unwinder_made_ns = machine_now_ns();
  return reader->unwinder ? unwind(reader->unwinder, state) : (struct recorded_stack){0};
}

/* Unwinds a stack that no memo fits, and remembers it if it can. Returns its number. */
static unsigned learn(struct stack_reader *reader, GArray *memos, pid_t thread,
                      const struct thread_state *state) {
  bool lasting;
  struct recorded_stack stack = walk(reader, thread, state, &lasting);
  if (!stack.depth) return 0;
  if (json_array_size(reader->stacks) >= MOST_STACKS) stack.depth = MIN(stack.depth, 4);
  struct memo memo = {.number = number_of(reader, thread, &stack), .depth = 1};
  for (unsigned i = 1; i < stack.depth; i++)
    if (unwinder_slot_of(reader->unwinder, stack.pc[i], &memo.offset[memo.depth]))
      memo.word[memo.depth++] = stack.pc[i];
  /* A walk that broke off early would fit too many stacks. */
  if (memo.depth < 3 || !lasting) return memo.number;
  g_array_prepend_val(memos, memo);
  g_array_set_size(memos, MIN(memos->len, MOST_MEMOS_PER_PC));
  return memo.number;
}

bool stack_reader_read(struct stack_reader *reader, pid_t process, pid_t thread,
                       const struct system_call *call, unsigned *number) {
  g_autoptr(GByteArray) bytes = g_byte_array_sized_new(FIRST_COPY);
  struct thread_state state = {
      .pc = call->pc, .stack_pointer = call->stack_pointer, .stack = bytes};
  GArray *memos = g_hash_table_lookup(reader->memos, GSIZE_TO_POINTER(call->pc));
  if (!memos)
    g_hash_table_insert(reader->memos, GSIZE_TO_POINTER(call->pc),
                        memos = g_array_new(false, false, sizeof(struct memo)));
  copy_up_to(&state, thread, FIRST_COPY);
  /* A thread that has moved on cannot have left a whole known stack behind by chance. */
  if (recall(memos, &state, thread, number)) return true;
  copy_up_to(&state, thread, WHOLE_COPY);
  struct system_call after = system_call_of(process, thread);
  if (after.pc != call->pc || after.stack_pointer != call->stack_pointer) return false;
  *number = learn(reader, memos, thread, &state);
  return true;
}
