#include "unwind_tables.h"

#include <stddef.h>

/* DWARF's numbers for registers, pointer encodings, expressions and instructions. */
#ifdef __x86_64__
enum { FRAME_POINTER = 6, STACK_POINTER = 7 };
#else
enum { FRAME_POINTER = 29, STACK_POINTER = 31 };
#endif
enum { LEB128 = 1, TWO_BYTES, FOUR_BYTES, SIGNED = 8, RELATIVE_TO_PC = 0x10, TO_TABLE = 0x30 };
enum { DEREFERENCE = 0x06, REGISTER_PLUS_OFFSET = 0x70 };
// clang-format off
enum instruction {
  NOP, ADVANCE_1 = 2, ADVANCE_2, ADVANCE_4, SAVED_AT, RESTORE, UNDEFINED, SAME_VALUE, IN_REGISTER,
  REMEMBER, RECALL, FRAME, FRAME_REGISTER, FRAME_OFFSET, FRAME_EXPRESSION, SAVED_AT_EXPRESSION,
  SAVED_AT_SIGNED, FRAME_SIGNED, FRAME_OFFSET_SIGNED, IS_OFFSET, IS_OFFSET_SIGNED, IS_EXPRESSION,
  TOGGLE_SIGNING = 0x2d, ARGUMENTS_SIZE,
  SHORT_ADVANCE = 0x40, SHORT_SAVED_AT = 0x80, SHORT_RESTORE = 0xc0
};
// clang-format on
enum { MOST_REMEMBERED = 4 };

/* Reading past the end gives zeros, and sets `failed`. */
struct reader {
  const uint8_t *at, *end;
  bool failed;
};

static struct reader reader_at(const struct loaded_module *module, uintptr_t address) {
  for (size_t i = 0; i < module->segment_count; i++) {
    const ElfW(Phdr) *segment = &module->segments[i];
    uintptr_t start = module->map->l_addr + segment->p_vaddr;
    if (segment->p_type == PT_LOAD && segment->p_flags & PF_R &&
        address - start < segment->p_filesz)
      return (struct reader){(const void *)address, (const uint8_t *)start + segment->p_filesz,
                             false};
  }
  return (struct reader){.failed = true};
}

static struct reader take_part(struct reader *reader, uint64_t size) {
  if (size > (uint64_t)(reader->end - reader->at)) {
    *reader = (struct reader){.failed = true};
    return *reader;
  }
  reader->at += size;
  return (struct reader){reader->at - size, reader->at, reader->failed};
}

static uint64_t read_fixed(struct reader *reader, unsigned size) {
  uint64_t value = 0;
  for (struct reader part = take_part(reader, size); part.end > part.at;)
    value = value << 8 | *--part.end;
  return value;
}

static uint64_t sign_extended(uint64_t value, unsigned bits) {
  return bits < 64 && value >> (bits - 1) & 1 ? value | ~0ULL << bits : value;
}

static uint64_t read_leb128(struct reader *reader, bool is_signed) {
  uint64_t value = 0, byte = 0x80;
  unsigned bits = 0;
  for (; byte & 0x80 && bits < 64; bits += 7)
    value |= ((byte = read_fixed(reader, 1)) & 0x7f) << bits;
  return is_signed ? sign_extended(value, bits) : value;
}

static uintptr_t read_pointer(struct reader *reader, uint64_t encoding) {
  uintptr_t base = (encoding & 0x70) == RELATIVE_TO_PC ? (uintptr_t)reader->at : 0;
  if ((encoding & 7) == LEB128) return base + read_leb128(reader, encoding & SIGNED);
  unsigned size = (encoding & 7) == TWO_BYTES ? 2 : (encoding & 7) == FOUR_BYTES ? 4 : 8;
  uint64_t value = read_fixed(reader, size);
  return base + (encoding & SIGNED ? sign_extended(value, 8 * size) : value);
}

static struct reader entry_at(const struct loaded_module *module, uintptr_t address) {
  struct reader reader = reader_at(module, address);
  return take_part(&reader, read_fixed(&reader, 4));
}

/* The last function that starts at or before `pc`, from the linker's sorted table. */
static struct reader find_function(const struct loaded_module *module, uintptr_t pc) {
  uintptr_t header = 0;
  for (size_t i = 0; i < module->segment_count; i++)
    if (module->segments[i].p_type == PT_GNU_EH_FRAME)
      header = module->map->l_addr + module->segments[i].p_vaddr;
  struct reader reader = reader_at(module, header);
  uint64_t version = read_fixed(&reader, 1), start_encoding = read_fixed(&reader, 1);
  uint64_t count_encoding = read_fixed(&reader, 1), row_encoding = read_fixed(&reader, 1);
  (void)read_pointer(&reader, start_encoding);
  uint64_t count = (uint32_t)read_pointer(&reader, count_encoding);
  const struct row {
    int32_t start, entry;
  } *rows = (const void *)take_part(&reader, count * sizeof *rows).at;
  if (!rows || !count || version != 1 || row_encoding != (TO_TABLE | SIGNED | FOUR_BYTES))
    return (struct reader){.failed = true};
  for (; count > 1; count -= count / 2)
    if (rows[count / 2].start <= (intptr_t)(pc - header)) rows += count / 2;
  return entry_at(module, header + (uintptr_t)(intptr_t)rows->entry);
}

/* DWARF's CIE: what many functions have in common. */
struct common {
  uint64_t code_unit, data_unit, return_register, pointer_encoding;
  bool has_extras, is_signal_frame;
  struct reader instructions;
};

static struct common read_common(struct reader reader) {
  struct common common = {0};
  uint64_t id = read_fixed(&reader, 4), version = read_fixed(&reader, 1);
  struct reader letters = reader;
  while (read_fixed(&reader, 1)) {
  }
  common.code_unit = read_leb128(&reader, false);
  common.data_unit = read_leb128(&reader, true);
  common.return_register = version == 1 ? read_fixed(&reader, 1) : read_leb128(&reader, false);
  uint64_t letter = read_fixed(&letters, 1);
  common.has_extras = letter == 'z';
  reader.failed |= id || (letter && !common.has_extras);
  struct reader extras = take_part(&reader, common.has_extras ? read_leb128(&reader, false) : 0);
  while (letter && (letter = read_fixed(&letters, 1))) {
    if (letter == 'R') common.pointer_encoding = read_fixed(&extras, 1);
    if (letter == 'L') (void)read_fixed(&extras, 1);
    if (letter == 'P') (void)read_pointer(&extras, read_fixed(&extras, 1));
    if (letter == 'S') common.is_signal_frame = true;
  }
  common.instructions = reader;
  return common;
}

struct interpreter {
  struct common common;
  struct frame_rules rules, initial, remembered[MOST_REMEMBERED];
  unsigned remembered_count;
  struct place other_register; /* takes the rules that a backtrace has no use for */
  uintptr_t pc;
};

static struct place *place_of(struct interpreter *state, struct frame_rules *rules,
                              uint64_t number) {
  if (number == state->common.return_register) return &rules->return_address;
  return number == FRAME_POINTER ? &rules->frame_pointer : &state->other_register;
}

static struct place from_register(uint64_t number, uint64_t offset) {
  return (struct place){number == STACK_POINTER   ? FROM_STACK_POINTER
                        : number == FRAME_POINTER ? FROM_FRAME_POINTER
                                                  : PLACE_UNKNOWN,
                        (int32_t)offset};
}

/* Signal frames and realigned stacks need only a register, an offset, and perhaps a load. */
static struct place read_expression(struct reader *reader, bool *loads) {
  struct reader expression = take_part(reader, read_leb128(reader, false));
  uint64_t number = read_fixed(&expression, 1) - REGISTER_PLUS_OFFSET;
  struct place place = from_register(number, read_leb128(&expression, true));
  if (loads && (*loads = expression.at < expression.end && *expression.at == DEREFERENCE))
    expression.at++;
  return expression.at == expression.end ? place : (struct place){PLACE_UNKNOWN, 0};
}

static void follow_frame_rule(struct interpreter *state, struct reader *reader, uint64_t code) {
  struct frame_rules *rules = &state->rules;
  rules->frame_is_saved = false;
  if (code == FRAME_EXPRESSION) {
    rules->frame = read_expression(reader, &rules->frame_is_saved);
    return;
  }
  if (code == FRAME || code == FRAME_SIGNED || code == FRAME_REGISTER)
    rules->frame.base = from_register(read_leb128(reader, false), 0).base;
  if (code == FRAME || code == FRAME_OFFSET)
    rules->frame.offset = (int32_t)read_leb128(reader, false);
  else if (code != FRAME_REGISTER)
    rules->frame.offset = (int32_t)(read_leb128(reader, true) * state->common.data_unit);
}

static void follow_register_rule(struct interpreter *state, struct reader *reader, uint64_t code,
                                 uint64_t number) {
  struct place place = {PLACE_UNKNOWN, 0};
  if (code == SAVED_AT || code == SAVED_AT_SIGNED)
    place = (struct place){
        FROM_FRAME, (int32_t)(read_leb128(reader, code != SAVED_AT) * state->common.data_unit)};
  else if (code == SAVED_AT_EXPRESSION)
    place = read_expression(reader, NULL);
  else if (code == RESTORE)
    place = *place_of(state, &state->initial, number);
  else if (code == SAME_VALUE)
    place.base = PLACE_UNCHANGED;
  else if (code == IS_EXPRESSION)
    (void)read_expression(reader, NULL);
  else if (code == IN_REGISTER || code == IS_OFFSET || code == IS_OFFSET_SIGNED)
    (void)read_leb128(reader, false);
  else if (code != UNDEFINED)
    reader->failed = true;
  *place_of(state, &state->rules, number) = place;
}

static void follow_instruction(struct interpreter *state, struct reader *reader) {
  uint64_t code = read_fixed(reader, 1), short_form = code & 0xc0, operand = code & 0x3f;
  if (short_form == SHORT_ADVANCE)
    state->pc += operand * state->common.code_unit;
  else if (short_form)
    follow_register_rule(state, reader, short_form == SHORT_RESTORE ? RESTORE : SAVED_AT, operand);
  else if (code >= ADVANCE_1 && code <= ADVANCE_4)
    state->pc += read_fixed(reader, 1U << (code - ADVANCE_1)) * state->common.code_unit;
  else if ((code >= FRAME && code <= FRAME_EXPRESSION) || code == FRAME_SIGNED ||
           code == FRAME_OFFSET_SIGNED)
    follow_frame_rule(state, reader, code);
  else if (code == REMEMBER && state->remembered_count < MOST_REMEMBERED)
    state->remembered[state->remembered_count++] = state->rules;
  else if (code == RECALL && state->remembered_count)
    state->rules = state->remembered[--state->remembered_count];
  else if (code == ARGUMENTS_SIZE)
    (void)read_leb128(reader, false);
  else if (code != NOP && code != TOGGLE_SIGNING)
    follow_register_rule(state, reader, code, read_leb128(reader, false));
}

static bool follow_until(struct interpreter *state, struct reader reader, uintptr_t pc) {
  while (!reader.failed && reader.at < reader.end && state->pc <= pc)
    follow_instruction(state, &reader);
  return !reader.failed;
}

bool frame_rules_at(const struct loaded_module *module, uintptr_t pc, struct frame_rules *rules) {
  struct reader function = find_function(module, pc);
  uintptr_t link = (uintptr_t)function.at;
  struct interpreter state = {read_common(entry_at(module, link - read_fixed(&function, 4))),
                              .rules.frame_pointer.base = PLACE_UNCHANGED};
  state.rules.is_signal_frame = state.common.is_signal_frame;
  state.pc = read_pointer(&function, state.common.pointer_encoding);
  uintptr_t length = read_pointer(&function, state.common.pointer_encoding & 0xf);
  if (state.common.has_extras) (void)take_part(&function, read_leb128(&function, false));
  if (pc - state.pc >= length || !follow_until(&state, state.common.instructions, pc)) return false;
  state.initial = state.rules;
  if (!follow_until(&state, function, pc)) return false;
  *rules = state.rules;
  return true;
}
